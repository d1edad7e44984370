"""Many connected clusters as one block-diagonal matrix, with the bounds that are quick to find for all at once."""

from functools import cache, cached_property
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from .cluster import LARGEST, ROUNDING, Cluster, Vector

STACKED = 12
"""Clusters of up to this many vertices are enumerated together."""
STACK_CUTS = 1 << 17
"""The cuts in one stack, which then stays in cache."""


class Blocks:
    """Block b has the vertices ``offsets[b]:offsets[b + 1]``. Rows are sorted."""

    def __init__(self, matrix: Any, demands: Vector, offsets: Vector) -> None:
        self.matrix, self.demands, self.offsets = matrix, demands, offsets
        self.count, self.n, self.sizes = len(offsets) - 1, len(demands), np.diff(offsets)
        self.owners = np.repeat(np.arange(self.count), self.sizes)
        self.totals, self.holders = self.sum(demands), self.sum(demands > 0)

    @classmethod
    def of(cls, matrix: Any, demands: Vector, labels: Vector) -> tuple["Blocks", Vector]:
        """A block for each label from 0 on, without the edges between labels; and its vertices in the matrix."""
        if len(labels) and labels.min() == labels.max() == 0:
            return cls(matrix, demands, np.array([0, len(labels)])), np.arange(len(labels))
        order = np.argsort(labels, kind="stable")[np.count_nonzero(labels < 0) :]
        rows = matrix[order]
        inside = labels[rows.indices] == np.repeat(labels[order], np.diff(rows.indptr))
        places = np.empty(len(labels), np.int32)
        places[order] = np.arange(len(order))
        indptr = np.append(0, np.cumsum(inside))[rows.indptr].astype(np.int32)
        inner = scipy.sparse.csr_array(
            (rows.data[inside], places[rows.indices[inside]], indptr), shape=(len(order),) * 2
        )
        return cls(inner, demands[order], np.append(0, np.cumsum(np.bincount(labels[order])))), order

    def only(self, keep: Vector) -> "Blocks":
        if keep.all() or not keep.any():
            return self if keep.all() else self.span(0, 0)
        return Blocks.of(self.matrix, self.demands, np.where(keep, np.cumsum(keep) - 1, -1)[self.owners])[0]

    def span(self, first: int, last: int) -> "Blocks":
        return Blocks(*self._between(first, last), self.offsets[first : last + 1] - self.offsets[first])

    def cluster(self, block: int) -> Cluster:
        return Cluster(*self._between(block, block + 1))

    def _between(self, first: int, last: int) -> tuple[Any, Vector]:
        begin, end = int(self.offsets[first]), int(self.offsets[last])
        indptr = self.matrix.indptr[begin : end + 1]
        arcs = slice(indptr[0], indptr[-1])
        arrays = (self.matrix.data[arcs], self.matrix.indices[arcs] - begin, indptr - indptr[0])
        return scipy.sparse.csr_array(arrays, shape=(end - begin,) * 2), self.demands[begin:end]

    def sum(self, values: Vector) -> Vector:
        return np.bincount(self.owners, values, self.count)

    @cached_property
    def edges(self) -> tuple[Vector, Vector, Vector]:
        """Lower ends, higher ends and weights, in order of their ends."""
        tails = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.matrix.indptr))
        upper = tails < self.matrix.indices
        return tails[upper], self.matrix.indices[upper], self.matrix.data[upper]

    @cached_property
    def incidence(self) -> Any:
        """``incidence @ flows`` is what each vertex sends out, for flows from the lower ends to the higher."""
        tails, heads, _ = self.edges
        ends, signs = np.column_stack([tails, heads]).ravel(), np.tile([1.0, -1.0], len(tails))
        return scipy.sparse.csc_array((signs, ends, 2 * np.arange(len(tails) + 1)), shape=(self.n, len(tails)))

    def least_over_edges(self, values: Vector) -> Vector:
        """Per block; infinity if it has no edge, and NaN if any value is."""
        least = np.full(self.count, np.inf)
        starts = self.matrix.indptr[self.offsets] // 2
        filled = starts[1:] > starts[:-1]
        least[filled] = np.minimum.reduceat(values, starts[:-1][filled])
        return least


def quick_bounds(blocks: Blocks, enough: Vector, exactly: bool = False) -> Vector:
    """A lower bound on each block's sparsity, by its lightest edge, by all its cuts, or by a spanning tree.

    The dearer ways are for blocks that are still below ``enough``. With ``exactly``, all tiny ones are enumerated,
    and all trees get their worst edge.
    """
    weights = blocks.edges[2]
    bounds: Vector = np.fmin(2 * blocks.least_over_edges(weights) / blocks.totals, LARGEST) * (
        1 - 2 * ROUNDING * (blocks.sizes + 2)
    )
    bounds[blocks.holders < 2] = np.inf
    tiny = (bounds < (np.inf if exactly else enough)) & (blocks.sizes <= STACKED)
    bounds[tiny] = _exact_bounds(blocks.only(tiny))
    # The edges at a tree's centroid part all the demand but its own, so no tree does better than this.
    reach = np.zeros(blocks.count)
    np.maximum.at(reach, blocks.owners, blocks.matrix.sum(axis=1) + enough[blocks.owners] * blocks.demands)
    hopeful = (bounds < enough) & ~tiny & (enough * blocks.totals <= reach)
    if exactly:
        hopeful |= ~tiny & (bounds < np.inf) & (np.diff(blocks.matrix.indptr[blocks.offsets]) == 2 * (blocks.sizes - 1))
    bounds[hopeful] = np.fmax(bounds[hopeful], _tree_bounds(blocks.only(hopeful)))
    return bounds


@cache
def _cuts(n: int) -> tuple[Vector, Vector]:
    """A column for each cut: its side's vertices, and the pairs that it parts."""
    sides = np.arange(1, 1 << (n - 1)) >> np.arange(n)[:, None] & 1
    lower, higher = np.triu_indices(n, 1)
    return sides.astype(float), (sides[lower] ^ sides[higher]).astype(float)


def _exact_bounds(blocks: Blocks) -> Vector:
    bounds, (tails, heads, weights) = np.zeros(blocks.count), blocks.edges
    owners = blocks.owners[tails]
    for n in np.unique(blocks.sizes).tolist():
        alike, mine, (sides, parted) = np.flatnonzero(blocks.sizes == n), blocks.sizes[owners] == n, _cuts(n)
        lower, higher = (ends[mine] - blocks.offsets[owners[mine]] for ends in (tails, heads))
        pairs = np.zeros((len(alike), len(parted)))
        pairs[np.searchsorted(alike, owners[mine]), lower * (2 * n - lower - 3) // 2 + higher - 1] = weights[mine]
        for stack in np.array_split(np.arange(len(alike)), 1 + (len(alike) << n - 1) // STACK_CUTS):
            demands = blocks.demands[blocks.offsets[alike[stack], None] + np.arange(n)]
            bounds[alike[stack]] = (pairs[stack] @ parted / np.minimum(demands @ sides, demands @ (1 - sides))).min(
                axis=1
            )
    return np.fmin(bounds, LARGEST) * (1 - 64 * ROUNDING)


def _tree_bounds(blocks: Blocks) -> Vector:
    """By the heaviest spanning tree, ties going to the lowest ends."""
    n, (tails, heads, weights) = blocks.n, blocks.edges
    if not n:
        return np.zeros(0)
    ranking = np.argsort(-weights, kind="stable")
    ranks = np.arange(1.0, len(ranking) + 1)
    tree = minimum_spanning_tree(scipy.sparse.csr_array((ranks, (tails[ranking], heads[ranking])), shape=(n, n)))
    edges = ranking[tree.data.astype(int) - 1]
    ends = np.array([tails[edges], heads[edges]])

    # Seen from a centroid, every subtree is the lighter side, so no demand has to be found by subtracting.
    below = _rooted(blocks, ends, blocks.offsets[:-1])[1]
    heavy = np.where(2 * below >= blocks.totals[blocks.owners], below, np.inf)
    parent, below = _rooted(blocks, ends, np.lexsort((heavy, blocks.owners))[blocks.offsets[:-1]])
    children = np.where(parent[ends[0]] == ends[1], ends[0], ends[1])
    owners = blocks.owners[children]
    totals, slack = blocks.totals[owners], 2 * ROUNDING * (blocks.sizes[owners] + 2)
    ratios = np.full(len(weights), np.inf)
    ratios[edges] = weights[edges] / np.minimum(
        below[children] * (1 + slack), totals - below[children] + slack * totals
    )
    bounds: Vector = np.minimum(blocks.least_over_edges(ratios), LARGEST) * (1 - 4 * ROUNDING)
    return bounds


def _rooted(blocks: Blocks, ends: Vector, roots: Vector) -> tuple[Vector, Vector]:
    """Each vertex's parent in the forest with these edges and roots, and the demand of its subtree."""
    n = blocks.n
    # One more vertex, n, holds the trees together.
    links = np.hstack([ends, [roots, np.full(len(roots), n)]]).astype(np.int32)
    joined = scipy.sparse.csr_array((np.ones(links.shape[1]), links), shape=(n + 1, n + 1))
    parent = breadth_first_order(joined, n, directed=False)[1][:n]
    # Each pass doubles the depth to which a vertex's subtree is summed.
    below, above = np.append(blocks.demands, 0.0), np.append(parent, n)
    while (above < n).any():
        below, above = below + np.bincount(above, below, n + 1), above[above]
    return parent, below[:n]
