"""The twins of ``kernels/spectral``, file for file."""
