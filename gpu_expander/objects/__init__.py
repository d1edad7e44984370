"""Other libraries' objects as CSR arrays: matrices, arrays, data frames, graphs, and containers that hold a graph.

None of those libraries is imported.

May import: backends, tables, csr.
"""
