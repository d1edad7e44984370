"""What a hierarchy of contracted graphs is used for: normalized cuts, and bounds on congestion.

May import: backends, engine, csr, trees, certificates.
"""
