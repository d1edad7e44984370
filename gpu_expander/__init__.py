"""Split a weighted graph into expanders, with a proof for every cluster.

The names listed here are the public interface. Every submodule is internal.
"""

from . import startup as _startup  # noqa: F401  (first, as it guards the imports below)

# isort: split
import typing as _typing

from . import old_names as _old_names  # noqa: F401
from .api import optional as _optional
from .api.communities import communities
from .api.congestion import Congestion
from .api.cuts import CutOrPrune, balanced_cut_prune, most_balanced_sparse_cut, rooted_tree_cut
from .api.decompose import decompose
from .api.files import load, read_graph
from .api.hierarchy import Hierarchy, hierarchy
from .api.measures import Cut, SparsityBounds, sparsity, sparsity_bounds
from .api.normalized import NormalizedCut
from .api.result import Decomposition
from .api.sparsify import sparsifier_alpha, sparsify
from .api.table import cluster_table
from .api.trees import JTree, JTreeMixture, SpanningForest, j_trees, low_stretch_tree
from .api.verify import Verification, verify
from .errors import BackendError, FallbackWarning, InputError, InputWarning
from .graphs.graph import Graph

__version__ = "0.1.0"
__all__ = [
    "BackendError", "Congestion", "Cut", "CutOrPrune", "Decomposition", "ExpanderClustering", "FallbackWarning",
    "Graph", "Hierarchy", "InputError", "InputWarning", "JTree", "JTreeMixture", "NormalizedCut", "SpanningForest",
    "SparsityBounds", "Verification", "balanced_cut_prune", "cluster_table", "communities", "decompose", "hierarchy",
    "j_trees", "load", "low_stretch_tree", "most_balanced_sparse_cut", "read_graph", "rooted_tree_cut",
    "sparsifier_alpha", "sparsify", "sparsity", "sparsity_bounds", "verify",
]  # fmt: skip

if _typing.TYPE_CHECKING:
    from .api.estimator import ExpanderClustering
else:

    def __getattr__(name: str) -> type:
        """scikit-learn is optional and slow to import, so its estimator is loaded when it is asked for."""
        if name != "ExpanderClustering":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _optional.estimator_class()

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
