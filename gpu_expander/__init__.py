"""Split a weighted graph into expanders, with a proof for every cluster.

The names listed here are the public interface. Every submodule is internal.
"""

from .decomposition.api import decompose
from .errors import BackendError, FallbackWarning, InputError
from .graph import Graph
from .result import Decomposition

__version__ = "0.1.0"
__all__ = ["BackendError", "Decomposition", "FallbackWarning", "Graph", "InputError", "decompose"]
