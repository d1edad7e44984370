"""The twins of ``kernels/csr``, file for file."""
