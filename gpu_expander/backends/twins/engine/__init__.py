"""The twins of ``kernels/engine``, file for file."""
