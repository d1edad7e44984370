"""Checks any tool's partition, in plain NumPy and SciPy.

It shares no code with the kernels or their twins, so that one bug cannot both make a false claim and confirm it.

May import: nothing.
"""
