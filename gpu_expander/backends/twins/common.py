"""The NumPy forms of the kernels' helpers."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from ..base import Array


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


def mix(counters: Array, salt: Array | int) -> Array:
    z = counters.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.asarray(salt, np.uint64)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def unit_noise(counters: Array, salt: Array | int) -> Array:
    return (mix(counters, salt) >> np.uint64(11)).astype(np.float64) / 2.0**53


def fixed_or_zero(values: Array, scales: Array) -> Array:
    return fixed(values, scales) * (values > 0)


def fixed_scale(totals: Array) -> Array:
    return np.ldexp(1.0, np.where(totals > 0, np.minimum(60 - np.frexp(totals)[1], 1023), 1023))


def quotient(a: Array, b: Array) -> Array:
    return np.divide(a, b, out=np.zeros_like(a), where=b > 0)


def to_single(values: Array) -> Array:
    return np.where(values < 1.2e-38, 0.0, values).astype(np.float32)


def lane_noise(counters: Array, salt: int) -> Array:
    return mix(counters, salt).astype("<u8").view(np.uint8).reshape(-1, 8) / np.float32(255) - 0.5


def inverse_root(squares: Array) -> Array:
    return quotient(np.ones_like(squares), np.sqrt(squares))


def pair_keys(tails: Array, heads: Array) -> Array:
    return np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)


def anchors_of(n: int, tails: Array, heads: Array) -> Array:
    """The lowest vertex of each vertex's component, in the graph with these edges."""
    count, labels = connected_components(coo_array((np.ones(len(tails)), (tails, heads)), shape=(n, n)), False)
    lowest = np.full(count, n)
    np.minimum.at(lowest, labels, np.arange(n))
    return lowest[labels]


class Clusters:
    """The wanted clusters of a batch: ``chosen`` lists them, and ``rows`` their vertices.

    The methods take and give one value for each of those. The batch's own arrays are whole.
    """

    def __init__(self, batch: dict[str, Any], chosen: Array) -> None:
        self.batch, self.offsets, self.figures = batch, batch["offsets"], batch["figures"]
        self.indptr, self.indices, self.weights = batch["indptr"], batch["indices"], batch["weights"]
        self.demands, self.degrees, self.n = batch["demands"], batch["degrees"], len(batch["demands"])
        self.chosen = chosen
        self.begins = self.offsets[self.chosen]
        self.rows, self.starts = ranges(self.begins, self.offsets[self.chosen + 1])
        self.sizes = np.diff(self.starts)
        self.totals, self.volumes, self.demand_scales, self.weight_scales = self.figures[:4, self.chosen]

    def only(self, keep: Array) -> "Clusters":
        return self if keep.all() else Clusters(self.batch, self.chosen[keep])

    def each(self, values: Array) -> Array:
        return np.repeat(values, self.sizes, axis=0)

    def everywhere(self, values: Array) -> Array:
        """Like ``each``, but with an entry for every vertex of the batch."""
        out = np.zeros(self.n, values.dtype)
        out[self.rows] = self.each(values)
        return out

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts[:-1])

    def reduce(self, operation: np.ufunc, values: Array) -> Array:
        return operation.reduceat(values, self.starts[:-1])

    def prefixes(self, values: Array) -> Array:
        """Inclusive sums of integers within each cluster."""
        sums = np.cumsum(values, axis=0)
        return sums - self.each(sums[self.starts[:-1]] - values[self.starts[:-1]])

    def best(self, scores: Array) -> Array:
        """The first vertex with the highest score, or the cluster's first if no score is above minus infinity."""
        return np.maximum(best_of_rows(scores, self.rows, self.starts), self.begins)

    def arcs(self, rows: Array | None = None) -> tuple[Array, Array, Array, Array]:
        """The tails, heads and indices of the arcs of some rows, or of all, and where each row's arcs start."""
        if rows is None and len(self.rows) == self.n:
            return tails_of(self.indptr), self.indices, np.arange(len(self.indices)), self.indptr
        tails, arcs, starts = arcs_of(self.indptr, self.rows if rows is None else rows)
        return tails, self.indices[arcs], arcs, starts

    def rows_of_sets(self, set_starts: Array) -> tuple[Array, Array]:
        """For each row and each set, its place in an array that has sets of rows; and whether it has that set."""
        sets = self.each(np.diff(set_starts)[self.chosen] // self.sizes)[:, None]
        numbers = np.arange(sets.max())
        firsts = self.rows + self.each(set_starts[self.chosen] - self.begins)
        return firsts[:, None] + self.each(self.sizes)[:, None] * numbers * (numbers < sets), numbers < sets

    def edges(self) -> tuple[Array, Array]:
        """Their places in a list of all edges, and where each cluster's start among those."""
        return ranges(self.indptr[self.begins] // 2, self.indptr[self.begins + self.sizes] // 2)

    def matrix_of(self, weights: Array) -> Array:
        """The block-diagonal matrix among ``rows``."""
        if len(self.rows) == self.n:
            return adjacency(self.indptr, self.indices, weights)
        _, heads, arcs, starts = self.arcs()
        shifts = np.repeat(self.begins - self.starts[:-1], np.diff(starts[self.starts]))
        return adjacency(starts.astype(np.int32), (heads - shifts).astype(np.int32), weights[arcs])

    @cached_property
    def arc_counts(self) -> Array:
        return np.diff(self.indptr[self.offsets])[self.chosen]

    @cached_property
    def per_weight(self) -> Array:
        """For every vertex of the batch, one over its cluster's mean weight."""
        return self.everywhere(self.arc_counts / self.volumes)

    @cached_property
    def matrix(self) -> Array:
        return self.matrix_of(self.weights)

    @cached_property
    def summing(self) -> Array:
        """``summing @ lanes`` is ``sum(lanes)``, several times faster."""
        return csr_array((np.ones(len(self.rows), np.float32), np.arange(len(self.rows)), self.starts))


def spread(c: Clusters, demands: Array, centres: Array, x: Array) -> Array:
    """Q x, as in include/recurrence.cuh. All have a row for each of the clusters' rows, and the centres add up to 1."""
    totals = c.each(c.summing @ demands)
    demand_mean, centre_mean = c.each(c.summing @ (demands * x)) / totals, c.each(c.summing @ (centres * x))
    return demands * (x - centre_mean) + totals * centres * (x - demand_mean)
