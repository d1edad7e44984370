"""Files: graph formats, labels and demands, saved results, and atomic writes.

Readers turn bytes into edges and name the line of any fault. Nothing is unpickled.

May import: backends, graphs, certificates.
"""
