"""Each kernel again in NumPy and SciPy, under its name and with its parameters. ``kernels/`` documents them."""

from . import cuts, forests, graphs, routing, segments, small_clusters, spectral
from .common import TWINS

__all__ = ["TWINS", "cuts", "forests", "graphs", "routing", "segments", "small_clusters", "spectral"]
