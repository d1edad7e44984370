"""The public functions and the results that they return. ``gpu_expander.__all__`` lists them.

Each checks its arguments, poses the problem on a backend, calls the algorithm, and reports in the user's units.

May import: backends, engine, csr, graphs, trees, certificates, cuts, decomposition, multilevel, verification, io.
"""
