"""Finds out what kind of graph a Python object is, without importing the library that made it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..backends.base import on_device
from ..csr.edge_columns import edge_columns, of_columns
from ..csr.edges import Converted, from_edge_arrays, is_tensor, plain_array, symmetrize_rule, why_on_host
from ..csr.matrices import from_dense, from_sparse
from ..errors import InputError, foreign_errors
from .containers import from_anndata, from_geometric, is_anndata, is_geometric
from .frames import from_frame, is_frame
from .libraries import from_graph_object, is_graph_object


def convert(data: Any, symmetrize: bool | str | None, weight: str | None) -> Converted:
    rule = symmetrize_rule(symmetrize)
    with foreign_errors(f"the {type(data).__name__}"):
        converted = _by_kind(data, rule, weight)
    if converted is None:
        raise TypeError(
            "a graph must be a Graph, a sparse or dense matrix, edge arrays, a data frame, a NetworkX or igraph graph, "
            f"an AnnData or PyTorch Geometric's Data, not {type(data).__name__}. To read a file, call read_graph."
        )
    parts = data[:3] if isinstance(data, list | tuple) else [data.edge_index if is_geometric(data) else data]
    reasons = dict.fromkeys(filter(None, map(why_on_host, parts)))
    return converted.noting(*(f"copied the CUDA tensors to the host: {reason}" for reason in reasons))


def check_no_attribute(data: Any, weight: str | None) -> None:
    if weight not in (None, "weight"):
        raise InputError(f"weight={weight!r} names no edge attribute or column: a {type(data).__name__} has none")


def _by_kind(data: Any, rule: str | None, weight: str | None) -> Converted | None:
    if is_graph_object(data):
        return from_graph_object(data, rule, weight)
    if is_anndata(data):
        return from_anndata(data, rule, weight)
    if is_geometric(data):
        return from_geometric(data, rule, weight)
    if type(data).__name__ == "LazyFrame":
        data = data.collect()
    elif hasattr(data, "to_frame") and getattr(getattr(data, "index", None), "nlevels", 0) > 1:
        data = data.to_frame("weight" if data.name is None else data.name)
    if is_frame(data):
        return from_frame(data, rule, weight)
    check_no_attribute(data, weight)
    if isinstance(data, list | tuple):
        are_arrays = len(data) in (2, 3) and all(hasattr(each, "dtype") or hasattr(each, "to_numpy") for each in data)
        if are_arrays and (isinstance(data, tuple) or len(data) != len(data[0])):
            return _from_arrays(list(map(plain_array, data)), rule)
        return _from_rows(data, rule)
    # Integers in two rows are PyTorch Geometric's edge_index, however few the edges.
    is_edge_index = is_tensor(data) and not data.is_floating_point() and str(data.dtype) != "torch.bool"
    if np.ma.is_masked(data) and data.ndim == 2 and data.shape[0] == data.shape[1]:
        return from_dense(np.asarray(data.filled(0)), rule).noting("took the masked entries for missing edges")
    data = plain_array(data)
    if hasattr(data, "tocoo"):
        return from_sparse(data, rule)
    if getattr(data, "ndim", None) == 2:
        array = data if on_device(data) else np.asarray(data)
        columns = edge_columns(array, is_edge_index)
        return from_dense(array, rule) if columns is None else columns.converted(rule)
    return None


def _from_arrays(arrays: list[Any], rule: str | None) -> Converted:
    """(sources, targets[, weights]), or (edge_index, weights)."""
    if len(arrays) == 2 and getattr(arrays[0], "ndim", 1) == 2 and 2 in arrays[0].shape:
        ends, weights = arrays
        weights = weights[:, 0] if weights.shape[1:] == (1,) else weights
        arrays = [ends[0], ends[1], weights] if len(ends) == 2 else [ends[:, 0], ends[:, 1], weights]
    return from_edge_arrays(arrays[0], arrays[1], arrays[2] if len(arrays) == 3 else None, None, "auto", rule)


def _from_rows(rows: Sequence[Any], rule: str | None) -> Converted:
    """A square list of lists is a matrix, and two long rows are the sources and the targets. Other rows are edges."""
    if rows and all(isinstance(row, list | np.ndarray) and len(row) == len(rows) for row in rows):
        array = np.ma.array(rows) if any(map(np.ma.is_masked, rows)) else np.array(rows)
        return from_dense(np.ma.filled(array, 0), rule)
    width = len(rows[0]) if rows and isinstance(rows[0], list | tuple) else 2
    if len(rows) == 2 and width > 3:
        return from_edge_arrays(rows[0], rows[1], None, None, "auto", rule)
    for place, row in enumerate(rows):
        if not isinstance(row, list | tuple) or len(row) != width or width not in (2, 3):
            raise InputError(f"edge {place} is {row!r}; edges must all be (source, target) or (source, target, weight)")
    return of_columns(*([row[column] for row in rows] for column in range(width))).converted(rule)
