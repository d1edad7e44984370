"""Spanning forests, their Euler tours and loads, the j-trees made of them, and the sparsifier.

The certificates use a tree to bound every cut. The cut finders use j-trees to shrink a graph to a small core.

May import: backends, engine.
"""
