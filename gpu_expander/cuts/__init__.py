"""Cut finders: the j-tree recursion, level sets of the modes, weak vertices, and boundary moves.

They only propose. A poor cut costs time or edges, never correctness.

May import: backends, engine, trees, spectral.
"""
