"""Checks any tool's partition, in plain NumPy and SciPy. It shares no code with the kernels or their twins."""
