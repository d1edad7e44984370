"""Sparse factors of all narrow clusters of a batch at once: an order, its pattern and cost, and the numbers.

May import: backends, engine.
"""
