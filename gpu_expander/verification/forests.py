"""The heaviest spanning trees of many blocks at once: their bounds, and sums over their subtrees."""

import itertools
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from .blocks import Blocks
from .cluster import LARGEST, ROUNDING, Vector

SLABS = 32


def _heaviest_edges(blocks: Blocks) -> Vector:
    """Those of the heaviest spanning forest, ties going to the lowest ends."""
    tails, heads, weights = blocks.edges
    ranking, shape = np.argsort(-weights, kind="stable"), (blocks.n, blocks.n)
    ranks = np.arange(1.0, len(ranking) + 1)
    tree = minimum_spanning_tree(scipy.sparse.csr_array((ranks, (tails[ranking], heads[ranking])), shape=shape))
    edges: Vector = ranking[tree.data.astype(int) - 1]
    return edges


def _joined(n: int, ends: Vector, roots: Vector) -> Any:
    """A forest with one more vertex, n, that holds its trees together."""
    links = np.hstack([ends, [roots, np.full(len(roots), n)]]).astype(np.int32)
    return scipy.sparse.csr_array((np.ones(links.shape[1]), links), shape=(n + 1, n + 1))


def _below(parent: Vector, values: Vector) -> Vector:
    """The sum of each subtree's values. Each pass doubles the depth to which it is summed."""
    n = len(parent)
    below, above = np.append(values, 0.0), np.append(parent, n)
    while (above < n).any():
        below, above = below + np.bincount(above, below, n + 1), above[above]
    return below[:n]


class Forest:
    """The heaviest spanning tree of each block, for sums over its subtrees.

    Those are differences of running sums in preorder. The vertices get ``rows`` that deal the preorder out into some
    slabs, since NumPy adds whole slabs far faster than it runs down a column.
    """

    def __init__(self, blocks: Blocks) -> None:
        in_tree = np.zeros(len(blocks.edges[0]), bool)
        in_tree[_heaviest_edges(blocks)] = True
        n, self.edges, self.chords = blocks.n, np.flatnonzero(in_tree), np.flatnonzero(~in_tree)
        ends = np.array([each[self.edges] for each in blocks.edges[:2]])
        parent = breadth_first_order(_joined(n, ends, blocks.offsets[:-1]), n, directed=False)[1][:n]
        sizes, siblings = _below(parent, np.ones(n)).astype(int), np.argsort(parent, kind="stable")
        # A vertex comes after its parent, and after the subtrees of its earlier siblings.
        before, steps = np.cumsum(sizes[siblings]) - sizes[siblings], np.zeros(n + 1, int)
        steps[siblings] = 1 + before - before[np.searchsorted(parent[siblings], parent[siblings])]
        above = np.append(parent, n)
        while (above < n).any():
            steps, above = steps + steps[above], above[above]
        children = np.where(parent[ends[0]] == ends[1], ends[0], ends[1])
        self.room = (n // SLABS + 1) * SLABS
        rows = np.arange(self.room).reshape(SLABS, -1).T.ravel()
        self.rows, self._befores = rows[steps[:n]], rows[steps[children] - 1]
        self._lasts = rows[steps[children] + sizes[children] - 1]

    def sums_below(self, values: Vector) -> Vector:
        """For each tree edge, the sum of the rows of integers on the side away from the root. It may wrap around.

        The values are overwritten.
        """
        slabs = values.reshape(SLABS, -1, values.shape[1])
        for before, slab in itertools.pairwise(slabs):
            slab += before
        slabs += np.cumsum(slabs[-1], axis=0) - slabs[-1]
        below: Vector = values.take(self._lasts, axis=0)
        below -= values.take(self._befores, axis=0)
        return below


def tree_bounds(blocks: Blocks) -> Vector:
    """By the heaviest spanning tree."""
    if not blocks.n:
        return np.zeros(0)
    (tails, heads, weights), edges = blocks.edges, _heaviest_edges(blocks)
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
    parent = breadth_first_order(_joined(n, ends, roots), n, directed=False)[1][:n]
    return parent, _below(parent, blocks.demands)
