"""The twins of ``kernels/solver``, file for file."""
