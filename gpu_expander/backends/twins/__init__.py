"""Each kernel again in NumPy and SciPy, under its name and in the same folder and file.

A twin does its kernel's whole job in one call, and knows nothing of tiles or phases. It takes the kernel's own
parameters by name, less the scratch memory. Before them comes the count, the fields of the Matrix, or for a kernel on
a batch its ``Clusters``, and then the fields of its Pattern if it takes one.

The twins are the ``numpy`` backend, and the oracle that the compiled kernels are tested against. They import only the
rest of ``backends``.
"""

import importlib

from ..source import units
from .register import TWINS, call_twin

__all__ = ["TWINS", "call_twin"]

for _unit in units():
    importlib.import_module(f"{__name__}.{_unit.replace('/', '.')}")
