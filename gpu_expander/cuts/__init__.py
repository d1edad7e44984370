"""Cut finders: the j-tree recursion, level sets of smooth vectors, and boundary moves.

They only propose. A poor cut costs time or edges, never correctness.

May import: backends, engine, trees.
"""
