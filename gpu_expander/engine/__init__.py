"""The batched-graph engine: many clusters as one CSR graph, and the exact building blocks that work on it.

It also holds what the stages of one run share, and the tuning constants. It knows nothing of cuts or proofs.

May import: backends.
"""
