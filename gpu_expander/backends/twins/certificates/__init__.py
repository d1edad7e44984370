"""The twins of ``kernels/certificates``, file for file."""
