"""The twins of ``kernels/decomposition``, file for file."""
