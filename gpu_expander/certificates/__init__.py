"""Checked lower bounds on the sparsity of each cluster of a batch. Nothing else may finish a cluster.

``ladder`` tries them, cheapest first. docs/proofs.md gives the argument and the rounding margin of each.

May import: backends, engine, trees, solver, spectral, cuts, verification.
"""
