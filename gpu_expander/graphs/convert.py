"""Finds out what kind of graph a Python object is, without importing the library that made it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..backends.base import Array, on_device
from ..errors import BackendError, InputError
from .edges import Converted, from_edge_arrays, is_tensor, symmetrize_rule, without_torch
from .frames import from_frame, is_frame
from .matrices import from_dense, from_sparse
from .objects import from_graph_object, is_graph_object


@contextmanager
def foreign_errors(what: str) -> Iterator[None]:
    """Whatever another library raises over its own object becomes an InputError."""
    try:
        yield
    except (InputError, BackendError, MemoryError, Warning):
        raise
    except Exception as error:
        raise InputError(f"{what} cannot be read ({type(error).__name__}: {error})") from error


def convert(data: Any, symmetrize: bool | str | None, weight: str | None) -> Converted:
    rule = symmetrize_rule(symmetrize)
    with foreign_errors(f"the {type(data).__name__}"):
        converted = _by_kind(data, rule, weight)
    if converted is None:
        raise TypeError(
            "a graph must be a Graph, a sparse or dense matrix, edge arrays, a data frame, or a NetworkX or igraph "
            f"graph, not {type(data).__name__}. To read a file, call read_graph."
        )
    return converted


def check_no_attribute(data: Any, weight: str | None) -> None:
    if weight not in (None, "weight"):
        raise InputError(f"weight={weight!r} names no edge attribute or column: a {type(data).__name__} has none")


def _by_kind(data: Any, rule: str | None, weight: str | None) -> Converted | None:
    if is_graph_object(data):
        return from_graph_object(data, rule, weight)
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
            return _from_arrays(list(map(without_torch, data)), rule)
        return _from_rows(data, rule)
    # Integers in two rows are PyTorch Geometric's edge_index, however few the edges.
    is_edge_index = is_tensor(data) and not data.is_floating_point() and str(data.dtype) != "torch.bool"
    data = without_torch(data)
    if hasattr(data, "tocoo"):
        return from_sparse(data, rule)
    if getattr(data, "ndim", None) == 2:
        return from_array(data if on_device(data) else np.asarray(data), rule, is_edge_index)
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
        return from_dense(np.array(rows), rule)
    width = len(rows[0]) if rows and isinstance(rows[0], list | tuple) else 2
    if len(rows) == 2 and width > 3:
        return from_edge_arrays(rows[0], rows[1], None, None, "auto", rule)
    for place, row in enumerate(rows):
        if not isinstance(row, list | tuple) or len(row) != width or width not in (2, 3):
            raise InputError(f"edge {place} is {row!r}; edges must all be (source, target) or (source, target, weight)")
    tails, heads, *weights = ([row[column] for row in rows] for column in range(width))
    return from_edge_arrays(tails, heads, weights[0] if weights else None, None, "auto", rule)


def from_array(array: Array, rule: str | None, prefer_rows: bool = False) -> Converted:
    """A matrix, a row for each edge, or the sources above the targets."""
    rows, columns = array.shape
    if rows == 2 and (prefer_rows or columns not in (2, 3)):
        return from_edge_arrays(array[0], array[1], None, None, "auto", rule)
    if rows == columns or columns not in (2, 3):
        return from_dense(array, rule)
    converted = from_edge_arrays(array[:, 0], array[:, 1], array[:, 2] if columns == 3 else None, None, "auto", rule)
    if rows == 2 and array.dtype.kind in "iu":
        return converted.noting(
            "took the 2 by 3 array for two weighted edges; pass an edge_index as a tuple of its rows"
        )
    return converted
