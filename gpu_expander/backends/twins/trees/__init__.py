"""The twins of ``kernels/trees``, file for file."""
