"""Finds the graph in an AnnData or in PyTorch Geometric's Data, without importing either library."""

from typing import Any

from ..csr.edges import Converted, from_edge_arrays, is_tensor, plain_array
from ..csr.matrices import from_dense, from_sparse
from ..errors import InputError

DATA_WEIGHTS = ("edge_weight", "weight")
"""Where a Data keeps its weights: by convention, and after ``from_networkx``."""


def is_anndata(data: Any) -> bool:
    return hasattr(type(data), "obsp") and hasattr(type(data), "obs_names")


def from_anndata(data: Any, rule: str | None, weight: str | None) -> Converted:
    """``weight`` may name another matrix of ``obsp``."""
    key = "connectivities" if weight in (None, "weight") else weight
    if key not in data.obsp:
        others = (
            f"Graph(data, weight=...) can name one of {', '.join(map(repr, data.obsp))}"
            if len(data.obsp)
            else "obsp is empty"
        )
        raise InputError(f"the AnnData has no obsp[{key!r}], which scanpy.pp.neighbors makes; {others}")
    matrix = data.obsp[key]
    converted = from_sparse(matrix, rule) if hasattr(matrix, "tocoo") else from_dense(plain_array(matrix), rule)
    if weight is None:
        converted.csr[2][:] = 1.0
    return converted._replace(names=data.obs_names.tolist())


def is_geometric(data: Any) -> bool:
    return any(kind.__module__.startswith("torch_geometric.data") for kind in type(data).__mro__)


def from_geometric(data: Any, rule: str | None, weight: str | None) -> Converted:
    """As with a bare ``edge_index``, an edge may be listed in one direction or in both."""
    ends: Any = getattr(data, "edge_index", None)
    if not is_tensor(ends) or ends.dim() != 2 or len(ends) != 2:
        advice = "; call to_homogeneous() first" if "Hetero" in type(data).__name__ else ""
        raise InputError(f"the {type(data).__name__} has no edge_index of shape (2, m){advice}")
    weights, notes = _weights(data, weight)
    ends, weights = plain_array(ends), plain_array(weights)
    return from_edge_arrays(ends[0], ends[1], weights, data.num_nodes, "auto", rule).noting(*notes)


def _weights(data: Any, weight: str | None) -> tuple[Any, list[str]]:
    """One number for each edge, or None."""
    if weight is None:
        return None, []
    for key in DATA_WEIGHTS if weight == "weight" else (weight,):
        values: Any = getattr(data, key, None)
        if is_tensor(values):
            if tuple(values.shape[1:]) not in ((), (1,)):
                raise InputError(f"{key} must hold one number for each edge, and has shape {tuple(values.shape)}")
            return values.reshape(-1), []
    if weight != "weight":
        raise InputError(f"weight={weight!r} names no tensor of the {type(data).__name__}")
    has_features = is_tensor(getattr(data, "edge_attr", None))
    return None, [
        "read as unweighted; Graph(data, weight='edge_attr') takes those values, if each edge has one"
    ] * has_features
