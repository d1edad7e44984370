"""The user's graph, the values on its vertices, and both scaled into a problem on a backend.

May import: backends, engine, tables, csr, objects.
"""
