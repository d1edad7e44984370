"""What a hierarchy of contracted graphs is used for: communities, normalized cuts, and bounds on congestion.

May import: backends, engine, csr, trees, solver, cuts.
"""
