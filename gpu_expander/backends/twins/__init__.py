"""Each kernel again in NumPy and SciPy, under its name and with its parameters. ``kernels/`` documents them.

The twins are the ``numpy`` backend, and the oracle that the compiled kernels are tested against. They import only the
rest of ``backends``.
"""

from . import cuts, forests, graphs, routing, segments, small_clusters, spectral
from .common import TWINS

__all__ = ["TWINS", "cuts", "forests", "graphs", "routing", "segments", "small_clusters", "spectral"]
