"""Makes a graph of a dense or sparse adjacency matrix, where it is."""

from typing import Any

import scipy.sparse

from ..backends import backend_holding
from ..backends.base import Array, Backend, on_device
from ..engine.batch import Csr
from ..engine.formula import lazy
from ..engine.primitives import INT64_MAX, converted, count_true, expand, offsets_of, run_on_arcs
from ..errors import InputError
from .assembly import EdgeList, check_size, check_values, first_true, sum_repeats
from .edges import DIRECTED, Converted, as_floats, from_edge_list

ROUNDING = {"float32": 2.0**-12, "float64": 2.0**-26}
"""Two entries differ by rounding alone if they agree in half of their type's digits."""


def from_dense(array: Array, rule: str | None) -> Converted:
    rows = len(array)
    _check_square(array.shape)
    be = backend_holding(array)
    values = as_floats(be, array, "the matrix's entries").reshape(-1)
    places = be.xp.flatnonzero(values != 0)
    tails, heads = (places // max(rows, 1)).astype("int32"), (places % max(rows, 1)).astype("int32")
    return _from_entries(be, EdgeList(rows, tails, heads, values[places]), rule)


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"an adjacency matrix must be square, and this one has shape {shape}")


def from_sparse(matrix: Any, rule: str | None) -> Converted:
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
    csr = (indptr, be.xp.empty(len(indices), "int32"), be.xp.empty(len(indices), "float64"))
    found = be.xp.zeros(1, "int64")
    run_on_arcs(
        be, "copy_plain_matrix", (indptr, indices, weights), new_indices=csr[1], new_weights=csr[2], found=found
    )
    return csr if not int(found[0]) and _first_asymmetry(be, csr) is None else None


def _first_asymmetry(be: Backend, csr: Csr) -> int | None:
    first = be.xp.full(1, INT64_MAX, "int64")
    run_on_arcs(be, "find_asymmetry", csr, first=first)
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
        return from_edge_list(be, entries, "auto", rule, describe)
    keep = (tails != heads) & (weights > 0)
    loops = count_true(be, (tails == heads) & (weights > 0))
    tails, heads, weights = (
        (tails[keep], heads[keep], weights[keep]) if count_true(be, ~keep) else (tails, heads, weights.copy())
    )
    if count_true(be, ~((tails[1:] > tails[:-1]) | ((tails[1:] == tails[:-1]) & (heads[1:] > heads[:-1])))):
        tails, heads, weights = sum_repeats(be, tails, heads, weights)
        check_values(be, weights, describe)
    indptr = offsets_of(be, be.asarray(tails), n)
    notes = [f"dropped {loops} self-loop{'s' * (loops != 1)}"] if loops else []
    if _first_asymmetry(be, (indptr, heads, weights)) is None:
        return Converted((indptr, heads, weights), notes)
    mirrored = _mirrored(be, tails, heads, weights)
    larger = be.xp.maximum(weights, mirrored)
    arc = first_true(be, be.xp.abs(weights - mirrored) > _rounding(be, weights) * larger)
    if arc is not None:
        u, v = int(tails[arc]), int(heads[arc])
        raise InputError(
            f"the matrix is not symmetric: entry ({u}, {v}) is {float(weights[arc])} but entry ({v}, {u}) is "
            f"{float(mirrored[arc])}. {DIRECTED}"
        )
    pairs = count_true(be, weights < mirrored)
    notes.append(f"the matrix is symmetric only up to rounding; kept the larger entry of {pairs} pair(s)")
    return Converted((indptr, heads, larger), notes)


def _mirrored(be: Backend, tails: Array, heads: Array, weights: Array) -> Array:
    """For each of the sorted entries (u, v), the value at (v, u)."""
    keys, wanted = tails.astype("int64") << 32 | heads, heads.astype("int64") << 32 | tails
    places = be.xp.minimum(be.xp.searchsorted(keys, wanted), len(keys) - 1)
    return be.xp.where(keys[places] == wanted, weights[places], 0.0)


def _rounding(be: Backend, weights: Array) -> float:
    """The values tell their precision, whatever type they were stored in since. Integers are exact."""
    if not count_true(be, weights != be.xp.ceil(weights)):
        return 0.0
    return ROUNDING["float64" if count_true(be, lazy(weights) != converted(be, weights, "float32")) else "float32"]
