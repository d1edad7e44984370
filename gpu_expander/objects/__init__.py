"""Other libraries' objects as CSR arrays: matrices, arrays, data frames, and NetworkX and igraph graphs.

None of those libraries is imported.

May import: backends, tables, csr.
"""
