"""Each kernel again in NumPy and SciPy, under its name. ``kernels/`` documents them.

A twin does its kernel's whole job in one call, and knows nothing of tiles or phases. It takes the kernel's own
parameters by name, less the scratch memory. Before them comes the count, the fields of the Matrix, or for a kernel on
a batch its ``Clusters``, and then the fields of its Pattern if it takes one.

The twins are the ``numpy`` backend, and the oracle that the compiled kernels are tested against. They import only the
rest of ``backends``.
"""

from . import (
    agglomeration,
    arrays,
    cuts,
    enumeration,
    factors,
    figures,
    forests,
    graphs,
    measures,
    modularity_moves,
    normalized_moves,
    patterns,
    sinks,
    spectral,
    sums,
    supply_flows,
    transport,
)
from .register import TWINS, call_twin

__all__ = [
    "TWINS",
    "agglomeration",
    "arrays",
    "call_twin",
    "cuts",
    "enumeration",
    "factors",
    "figures",
    "forests",
    "graphs",
    "measures",
    "modularity_moves",
    "normalized_moves",
    "patterns",
    "sinks",
    "spectral",
    "sums",
    "supply_flows",
    "transport",
]
