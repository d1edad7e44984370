"""The twins of ``kernels/factors``, file for file."""
