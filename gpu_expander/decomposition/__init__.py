"""The loops that put cut finders and certificates together.

They cut or prune until every cluster is proven, merge what can be proven together, and search for the highest phi
within a budget.

May import: backends, engine, graphs, trees, solver, cuts, certificates, verification.
"""
