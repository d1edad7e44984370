"""The register of twins, and the NumPy forms of the kernels' helpers."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array

from ..base import Array

TWINS: dict[str, Callable[..., None]] = {}
_Twin = TypeVar("_Twin", bound=Callable[..., None])


def twin(function: _Twin) -> _Twin:
    TWINS[function.__name__] = function
    return function


def tails_of(indptr: Array) -> Array:
    return np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))


def ranges(begins: Array, ends: Array) -> tuple[Array, Array]:
    """All the items of some ranges, and the offsets of the ranges among them."""
    offsets = np.concatenate([[0], np.cumsum(ends - begins, dtype=np.int64)])
    return np.arange(offsets[-1]) + np.repeat(begins - offsets[:-1], ends - begins), offsets


def arcs_of(indptr: Array, rows: Array) -> tuple[Array, Array, Array]:
    """The tails and the indices of some rows' arcs, and the offsets of the rows among them."""
    arcs, offsets = ranges(indptr[rows], indptr[rows + 1])
    return np.repeat(rows, np.diff(offsets)), arcs, offsets


def reduce_rows(operation: np.ufunc, values: Array, offsets: Array, empty: float = 0) -> Array:
    out = np.full(len(offsets) - 1, empty, values.dtype)
    filled = offsets[1:] > offsets[:-1]
    if filled.any():
        out[filled] = operation.reduceat(values[: offsets[-1]], offsets[:-1][filled])
    return out


def sum_rows(values: Array, offsets: Array) -> Array:
    return reduce_rows(np.add, values, offsets)


def best_of_rows(scores: Array, ids: Array, offsets: Array) -> Array:
    """The id with the highest score in each row, the lowest among equals; -1 if no score is above minus infinity."""
    highest = reduce_rows(np.fmax, scores, offsets, -np.inf)
    none = 2**62
    winners = (scores == np.repeat(highest, np.diff(offsets))) & (scores > -np.inf)
    best = reduce_rows(np.minimum, np.where(winners, ids.astype(np.int64), none), offsets, none)
    return np.where(best == none, -1, best)


def adjacency(indptr: Array, indices: Array, weights: Array) -> Array:
    return csr_array((weights, indices, indptr), shape=(len(indptr) - 1,) * 2)


def fixed(weights: Array, scales: Array) -> Array:
    return np.maximum(np.ceil(weights * scales).astype(np.int64), 1)


def unit_noise(counters: Array, salt: int) -> Array:
    z = counters.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(salt)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) >> np.uint64(11)).astype(np.float64) / 2.0**53
