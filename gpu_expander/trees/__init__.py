"""Spanning forests, their Euler tours and loads, and the j-trees made of them."""
