"""Split a weighted graph into expanders, with a proof for every cluster.

The names listed here are the public interface. Every submodule is internal.
"""

from .decomposition.api import decompose
from .errors import BackendError, FallbackWarning, InputError
from .graph import Graph
from .io.archive import load
from .io.read import read_graph
from .parts.cuts import CutOrPrune, balanced_cut_prune, most_balanced_sparse_cut, rooted_tree_cut
from .parts.measures import Cut, SparsityBounds, sparsity, sparsity_bounds
from .parts.sparsify import sparsifier_alpha, sparsify
from .parts.trees import JTree, JTreeMixture, SpanningForest, j_trees, low_stretch_tree
from .result import Decomposition
from .verification.api import Verification, verify

__version__ = "0.1.0"
__all__ = [
    "BackendError", "Cut", "CutOrPrune", "Decomposition", "FallbackWarning", "Graph", "InputError", "JTree",
    "JTreeMixture", "SpanningForest", "SparsityBounds", "Verification", "balanced_cut_prune", "decompose", "j_trees",
    "load", "low_stretch_tree", "most_balanced_sparse_cut", "read_graph", "rooted_tree_cut", "sparsifier_alpha",
    "sparsify", "sparsity", "sparsity_bounds", "verify",
]  # fmt: skip
