"""The one Laplacian solver. It factors narrow clusters, and iterates on wide ones.

May import: backends, engine, trees.
"""
