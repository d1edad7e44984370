"""The twins of ``kernels/multilevel``, file for file."""
