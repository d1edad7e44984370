"""Twins of euler_tour.cu."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from ...base import Array
from ..common import (
    Clusters,
    anchors_of,
)
from ..register import twin


def _hang(n: int, tails: Array, heads: Array, roots: Array) -> Array:
    """Each vertex's parent, with one more vertex n above all roots and above what no root reaches."""
    ends = np.append(tails, np.full(len(roots), n)).astype(np.int32), np.append(heads, roots).astype(np.int32)
    parent = breadth_first_order(coo_array((np.ones(len(ends[0])), ends), shape=(n + 1, n + 1)).tocsr(), n, False)[1]
    return np.where(parent < 0, n, parent)


def _doubled(parent: Array, values: Array, upward: bool) -> Array:
    """Sums over each subtree if ``upward``, and else over each path from a root, by doubling ``parent``'s reach."""
    top, sums = len(values), np.append(values, 0).astype(np.int64)
    while len(below := np.flatnonzero(parent != top)):
        if upward:
            np.add.at(sums, parent[below], sums[below])
        else:
            sums[below] += sums[parent[below]]
        parent = parent[parent]
    return sums[:top]


@twin
def root_forest(
    c: Clusters,
    tails: Array,
    arcs: Array,
    masses: Array,
    anchors: Array,
    parent: Array,
    arc: Array,
    size: Array,
    position: Array,
) -> None:
    slots, vertices = c.rows[arcs[c.rows] >= 0], np.arange(c.n)
    tails, heads = tails[slots], c.indices[arcs[slots]]
    lowest = anchors_of(c.n, tails, heads)
    trees = c.rows[lowest[c.rows] == c.rows]
    above = _hang(c.n, tails, heads, trees)
    below, sizes = _doubled(above, masses, True), _doubled(above, np.ones(c.n), True)
    heavy, centres = c.rows[2 * below[c.rows] > below[lowest[c.rows]]], sizes << 32 | vertices
    np.minimum.at(centres, lowest[heavy], centres[heavy])
    roots = centres[trees] & 0xFFFFFFFF

    above = _hang(c.n, tails, heads, roots)
    sizes = _doubled(above, np.ones(c.n), True)
    anchors[c.rows], parent[c.rows], size[c.rows] = lowest[c.rows], above[c.rows], sizes[c.rows]
    parent[roots], arc[roots] = roots, -1
    arc[np.where(above[tails] == heads, tails, heads)] = arcs[slots]

    # A vertex comes after its parent and its earlier siblings' subtrees. Trees come in the order of their anchors.
    steps, children = np.zeros(c.n, np.int64), c.rows[above[c.rows] < c.n]
    children = children[np.argsort(above[children], kind="stable")]
    earlier = np.cumsum(sizes[children]) - sizes[children]
    steps[children] = 1 + earlier - earlier[np.searchsorted(above[children], above[children])]
    steps[roots] = c.rows[np.cumsum(sizes[roots]) - sizes[roots]]
    position[c.rows] = _doubled(above, steps, False)[c.rows]
