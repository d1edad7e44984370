"""Reads the graph objects of other libraries, without importing any of them."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from ..backends import backend_holding
from ..backends.base import Array, Backend, on_device
from ..engine.batch import Csr
from ..engine.primitives import INT64_MAX, count_true, expand, offsets_of
from ..errors import InputError
from .assembly import Describe, EdgeList, assemble, check_size, check_values, first_true, sum_repeats
from .columns import find_columns

SYMMETRIZE = ("max", "sum", "mean")
_DIRECTED = 'Pass symmetrize="max", "sum" or "mean" to take a directed graph.'


class Converted(NamedTuple):
    csr: Csr
    notes: list[str]
    names: Sequence[Hashable] | None = None


def convert(data: Any, symmetrize: bool | str | None, weight: str | None) -> Converted:
    rule = "max" if symmetrize is True else symmetrize or None
    if rule is not None and rule not in SYMMETRIZE:
        raise InputError(f"symmetrize must be True or one of {', '.join(SYMMETRIZE)}, not {symmetrize!r}")
    if hasattr(data, "is_multigraph") or hasattr(data, "get_edgelist"):
        if data.is_directed() and rule is None:
            raise InputError(f"the graph is directed. {_DIRECTED}")
        return _from_graph_object(data, rule if data.is_directed() else "sum", weight)
    if hasattr(data, "columns"):
        return _from_frame(data, rule, weight)
    if isinstance(data, tuple) and len(data) in (2, 3) and all(hasattr(column, "dtype") for column in data):
        return from_edge_arrays(data[0], data[1], data[2] if len(data) == 3 else None, None, "auto", rule)
    if isinstance(data, list | tuple):
        return _from_rows(data, rule)
    if hasattr(data, "tocoo"):
        return _from_sparse(data, rule)
    if hasattr(data, "ndim") and data.ndim == 2:
        return _from_dense(data if on_device(data) else np.asarray(data), rule)
    raise TypeError(
        "a graph must be a Graph, a sparse or dense matrix, edge arrays, a data frame, or a NetworkX or igraph graph, "
        f"not {type(data).__name__}. To read a file, call read_graph."
    )


def as_floats(be: Backend, values: Any, what: str) -> Array:
    try:
        values = values if on_device(values) else np.asarray(values)
        if values.dtype.kind not in "biufO":
            raise ValueError(f"they are of type {values.dtype}")
        return be.asarray(values.astype("float64", copy=False)).reshape(values.shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from error


def from_edge_arrays(
    tails: Any, heads: Any, weights: Any, n: int | None, duplicates: str, rule: str | None = None
) -> Converted:
    """Integers are vertex numbers; anything else is a name."""
    be = backend_holding(tails)
    tails, heads = (ends if hasattr(ends, "dtype") else _as_ends(ends) for ends in (tails, heads))
    tails, heads = be.asarray(tails), be.asarray(heads)
    weights = None if weights is None else as_floats(be, weights, "weights")
    if tails.ndim != 1 or any(other is not None and other.shape != tails.shape for other in (heads, weights)):
        raise InputError("sources, targets and weights must be one-dimensional and of one length")
    if not {tails.dtype.kind, heads.dtype.kind} <= set("iuf"):
        return _from_names(tails.tolist(), heads.tolist(), weights, duplicates, rule)
    with be.working():
        limit = 2**31 if n is None else n
        for ends in (tails, heads):
            whole = ends == be.xp.ceil(ends) if ends.dtype.kind == "f" else True
            bad = first_true(be, ~((ends >= 0) & (ends.astype("float64") < limit) & whole))
            if bad is not None:
                raise InputError(
                    f"edge {bad} has the end {ends[bad].item()}, which is no vertex number from 0 to {limit - 1}"
                )
        if n is None:
            n = 1 + max(int(tails.max()), int(heads.max())) if len(tails) else 0
        edges = EdgeList(n, tails.astype("int32"), heads.astype("int32"), weights)
        return _assemble(be, edges, duplicates, rule, lambda i: f"edge {i} ({int(tails[i])}, {int(heads[i])})")


def _as_ends(items: Sequence[Any]) -> Array:
    numeric = all(isinstance(item, int | float | np.number) for item in items)
    return np.array(items) if numeric else np.fromiter(items, object, len(items))


def _assemble(be: Backend, edges: EdgeList, duplicates: str, rule: str | None, describe: Describe) -> Converted:
    if edges.weights is not None:
        check_values(be, edges.weights, lambda i: f"the weight of {describe(i)}")
    (indptr, indices, weights), notes = assemble(be, edges, "sum" if rule in ("sum", "mean") else duplicates, describe)
    return Converted((indptr, indices, be.xp.maximum(weights / 2, 5e-324) if rule == "mean" else weights), notes)


def _from_names(
    tails: list[Any], heads: list[Any], weights: Any, duplicates: str, rule: str | None, known: Sequence[Any] = ()
) -> Converted:
    numbers = {name: number for number, name in enumerate(known)}
    ends = np.array(
        [numbers.setdefault(name, len(numbers)) for pair in zip(tails, heads, strict=True) for name in pair], "int32"
    )
    for name, number in numbers.items():
        if name is None or type(name).__name__ == "NAType" or name != name:
            raise InputError(f"edge {int(np.argmax(ends == number)) // 2} has a missing end")
    be = backend_holding(ends)
    edges = EdgeList(
        len(numbers), ends[::2], ends[1::2], None if weights is None else as_floats(be, weights, "weights")
    )
    converted = _assemble(be, edges, duplicates, rule, lambda i: f"edge ({tails[i]!r}, {heads[i]!r})")
    return converted._replace(names=list(numbers))


def _from_graph_object(graph: Any, rule: str | None, weight: str | None) -> Converted:
    if hasattr(graph, "is_multigraph"):
        rows = [(u, v, 1 if weight is None else data.get(weight, 1)) for u, v, data in graph.edges(data=True)]
        tails, heads, weights = ([row[column] for row in rows] for column in range(3))
        return _from_names(tails, heads, weights, "auto", rule, list(graph))
    ends = np.array(graph.get_edgelist(), "int64").reshape(-1, 2)
    weights = graph.es[weight] if weight in graph.es.attributes() else [1] * len(ends)
    converted = from_edge_arrays(
        ends[:, 0], ends[:, 1], [1 if w is None else w for w in weights], graph.vcount(), "auto", rule
    )
    return converted._replace(names=graph.vs["name"] if "name" in graph.vs.attributes() else None)


def _from_frame(frame: Any, rule: str | None, weight: str | None) -> Converted:
    labels = list(frame.columns)
    if len(labels) > 3 and labels == list(getattr(frame, "index", ())):
        return _from_dense(np.asarray(frame), rule)._replace(names=labels)
    tail, head, weighted = find_columns([str(label) for label in labels], weight=None if weight == "weight" else weight)
    weights = None if weighted is None or weight is None else np.asarray(frame[labels[weighted]])
    tails, heads = (np.asarray(frame[labels[end]]).tolist() for end in (tail, head))
    return _from_names(tails, heads, weights, "auto", rule)


def _from_rows(rows: Sequence[Any], rule: str | None) -> Converted:
    """A square list of lists is a matrix; tuples, or rows of another count, are edges."""
    if rows and all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        return _from_dense(np.array(rows), rule)
    width = len(rows[0]) if rows and isinstance(rows[0], list | tuple) else 2
    for place, row in enumerate(rows):
        if not isinstance(row, list | tuple) or len(row) != width or width not in (2, 3):
            raise InputError(f"edge {place} is {row!r}; edges must all be (source, target) or (source, target, weight)")
    tails, heads, *weights = ([row[column] for row in rows] for column in range(width))
    return from_edge_arrays(tails, heads, weights[0] if weights else None, None, "auto", rule)


def _from_dense(array: Array, rule: str | None) -> Converted:
    rows, columns = array.shape
    if rows != columns and columns in (2, 3):
        return from_edge_arrays(array[:, 0], array[:, 1], array[:, 2] if columns == 3 else None, None, "auto", rule)
    _check_square(array.shape)
    be = backend_holding(array)
    values = as_floats(be, array, "the matrix's entries").reshape(-1)
    places = be.xp.flatnonzero(values != 0)
    tails, heads = (places // max(rows, 1)).astype("int32"), (places % max(rows, 1)).astype("int32")
    return _from_entries(be, EdgeList(rows, tails, heads, values[places]), rule)


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix must be square, and this one has shape {shape}")


def _from_sparse(matrix: Any, rule: str | None) -> Converted:
    _check_square(matrix.shape)
    n = int(matrix.shape[0])
    check_size(n, matrix.nnz)
    by_columns = matrix.format == "csc" and on_device(matrix)  # CuPy's own conversion would need cuSPARSE.
    if matrix.format not in ("csr", "coo") and not by_columns:
        matrix = matrix.tocsr() if scipy.sparse.issparse(matrix) else matrix.tocoo()
    be = backend_holding(matrix.data)
    with be.working():
        weights = as_floats(be, matrix.data, "the matrix's entries")
        if matrix.format == "coo":
            tails, heads = be.asarray(matrix.row), be.asarray(matrix.col)
        else:
            indptr, heads = be.asarray(matrix.indptr), be.asarray(matrix.indices)
            ends = (int(indptr[0]), int(indptr[-1]), len(weights))
            if len(indptr) != n + 1 or ends != (0, len(heads), len(heads)) or count_true(be, indptr[1:] < indptr[:-1]):
                raise InputError("the matrix's indptr does not rise from 0 to its number of entries")
            indptr = indptr.astype("int32")
            plain = None if rule else plain_copy(be, indptr, heads, weights)
            if plain is not None:
                return Converted(plain, [])
            tails = expand(be, indptr, len(heads))
            tails, heads = (heads, tails) if by_columns else (tails, heads)
        bad = first_true(be, (heads < 0) | (heads >= n) | (tails < 0) | (tails >= n))
        if bad is not None:
            raise InputError(f"entry ({int(tails[bad])}, {int(heads[bad])}) lies outside the {n} by {n} matrix")
        return _from_entries(be, EdgeList(n, tails.astype("int32", copy=False), heads.astype("int32"), weights), rule)


def plain_copy(be: Backend, indptr: Array, indices: Array, weights: Array) -> Csr | None:
    """The usual case in two passes: a symmetric matrix with sorted rows, and nothing to drop, add up or refuse."""
    if indices.dtype != "int32":
        if len(indices) and not 0 <= int(indices.min()) <= int(indices.max()) < len(indptr):
            return None
        indices = indices.astype("int32")
    csr, found = (
        (indptr, be.xp.empty(len(indices), "int32"), be.xp.empty(len(indices), "float64")),
        be.xp.zeros(1, "int64"),
    )
    be.run("copy_plain_matrix", len(indices), len(indptr) - 1, indptr, indices, weights, *csr[1:], found)
    return csr if not int(found[0]) and _first_asymmetry(be, csr) is None else None


def _first_asymmetry(be: Backend, csr: Csr) -> int | None:
    first = be.xp.full(1, INT64_MAX, "int64")
    be.run("find_asymmetry", len(csr[1]), len(csr[0]) - 1, *csr, first)
    arc = int(first[0])
    return None if arc == INT64_MAX else arc


def _from_entries(be: Backend, entries: EdgeList, rule: str | None) -> Converted:
    """Repeated entries add up, as they do in SciPy."""
    n, tails, heads, values = entries
    weights: Array = values

    def describe(i: int) -> str:
        return f"entry ({int(tails[i])}, {int(heads[i])})"

    check_values(be, weights, describe)
    if rule is not None:
        return _assemble(be, entries, "auto", rule, describe)
    keep = (tails != heads) & (weights > 0)
    loops = count_true(be, (tails == heads) & (weights > 0))
    tails, heads, weights = (
        (tails[keep], heads[keep], weights[keep]) if count_true(be, ~keep) else (tails, heads, weights.copy())
    )
    if count_true(be, ~((tails[1:] > tails[:-1]) | ((tails[1:] == tails[:-1]) & (heads[1:] > heads[:-1])))):
        tails, heads, weights = sum_repeats(be, tails, heads, weights)
        check_values(be, weights, describe)
    indptr = offsets_of(be, be.asarray(tails), n)
    arc = _first_asymmetry(be, (indptr, heads, weights))
    if arc is not None:
        u, v = int(tails[arc]), int(heads[arc])
        back = first_true(be, (tails == v) & (heads == u))
        raise InputError(
            f"the matrix is not symmetric: entry ({u}, {v}) is {float(weights[arc])} but entry ({v}, {u}) is "
            f"{0.0 if back is None else float(weights[back])}. {_DIRECTED}"
        )
    return Converted((indptr, heads, weights), [f"dropped {loops} self-loop{'s' * (loops != 1)}"] if loops else [])
