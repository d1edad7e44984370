"""Checked lower bounds on sparsity. Nothing else may finish a cluster."""
