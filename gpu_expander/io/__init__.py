"""Files: graph formats, labels and demands, saved results, and atomic writes. Nothing is unpickled.

``read.py`` takes a graph's file through the folders in order: ``unpacking``, ``recognising``, and one of the
``readers``. They share the tools of ``text``. ``values`` reads labels, demands and terminals, and ``writing`` has the
outputs.

May import: backends, tables, csr, graphs, certificates.
"""
