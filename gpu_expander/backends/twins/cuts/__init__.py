"""The twins of ``kernels/cuts``, file for file."""
