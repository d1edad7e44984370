"""The ``gpu-expander`` command: its options, summaries, plots and self-check.

May import: backends, engine, csr, graphs, trees, certificates, cuts, multilevel, io, api.
"""
