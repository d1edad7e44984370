"""The nearest-neighbour graph of some points, for the estimator.

Neighbours alone know nothing of distance. A group with fewer points than ``n_neighbors`` would be tied to others
however far away, and copies of a point would use up all its neighbours.
"""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.extmath import row_norms

from ..backends.base import Array

Links = tuple[Array, Array, Array]
"""The two ends and the length of each."""

REACH = 3.0
"""A neighbour counts in full up to this many times a point's distance to its second nearest."""
COPY_RATIO = 1000.0
"""Many groups of points that are so much closer within than between are copies with rounding errors."""


def affinity_of(points: Any, neighbours: int, k: int | None) -> Any:
    """A matrix with no edge between groups that lie far apart, and with at most k components."""
    firsts, owners = _distinct(points)
    links = _nearest(points[firsts], neighbours)
    tails, heads, lengths = tree = _spanning(points[firsts], links)
    ordered = np.sort(lengths)[::-1]
    jumps = np.flatnonzero(ordered[:-1] > COPY_RATIO * ordered[1:])
    for jump in jumps[jumps + 2 > _few(neighbours, k)][:1]:
        is_close = lengths < ordered[jump]
        firsts, owners = _distinct(_pieces(len(firsts), tails[is_close], heads[is_close])[1][owners])
        links = _nearest(points[firsts], neighbours)
        tree = _spanning(points[firsts], links)
    n, counts = len(owners), np.bincount(owners)
    copies = np.setdiff1d(np.arange(n), firsts)
    tails, heads, weights = _among_distinct(points[firsts], counts, links, tree, neighbours, k)
    # A point's first copy has its edges, and the others hang on that one.
    ends = np.append(firsts[tails], copies), np.append(firsts[heads], firsts[owners[copies]])
    return scipy.sparse.csr_array((np.append(weights, np.full(len(copies), 2.0)), ends), shape=(n, n))


def _few(neighbours: int, k: int | None) -> int:
    """Up to so many tight groups are clusters themselves. More of them are the grain of the data, and trace shapes."""
    return max(k, neighbours) if k else neighbours**2


def _distinct(points: Any) -> tuple[Array, Array]:
    """The first copy of each point, and each point's number among those."""
    if scipy.sparse.issparse(points):
        points = points @ np.random.default_rng(0).standard_normal((points.shape[1], 2))
    _, firsts, owners = np.unique(points, axis=0, return_index=True, return_inverse=True)
    return np.sort(firsts), np.argsort(np.argsort(firsts))[owners.ravel()]


def _among_distinct(points: Any, counts: Array, links: Links, tree: Links, neighbours: int, k: int | None) -> Links:
    n = len(counts)
    tails, heads, lengths = links
    near = lengths.reshape(n, -1)[:, :2].max(axis=1, initial=0)[tails]
    weights = (np.minimum(REACH * near, lengths) / lengths) ** 2 * np.sqrt(counts[tails] * counts[heads])
    groups = _far_apart(points, counts, tree, neighbours, k)
    is_kept = (groups[tails] == groups[heads]) & (weights > 0)
    tails, heads, weights = tails[is_kept], heads[is_kept], weights[is_kept]

    count, pieces = _pieces(n, tails, heads)
    if k is None or count <= k:
        return tails, heads, weights
    # Too many components join as by Ward's rule: first where that adds least to the variance.
    sizes, centres = np.bincount(pieces, counts), _centres(points, pieces)
    ones, others, gaps = _spanning(centres, _nearest(centres, neighbours))
    joined = np.argsort(gaps / np.sqrt(1 / sizes[ones] + 1 / sizes[others]), kind="stable")[: count - k]
    members = np.unique(pieces, return_index=True)[1]
    return (
        np.append(tails, members[ones[joined]]),
        np.append(heads, members[others[joined]]),
        np.append(weights, np.ones(len(joined))),
    )


def _nearest(points: Any, neighbours: int) -> Links:
    """From each point to its nearest others, in that order. No length is zero."""
    n = points.shape[0]
    if n < 2:
        return np.zeros(0, int), np.zeros(0, int), np.zeros(0)
    lengths, heads = NearestNeighbors(n_neighbors=min(neighbours, n - 1)).fit(points).kneighbors()
    return np.repeat(np.arange(n), heads.shape[1]), heads.ravel(), np.maximum(lengths.ravel(), 1e-300, dtype=float)


def _pieces(n: int, tails: Array, heads: Array) -> tuple[int, Array]:
    count, labels = connected_components(
        scipy.sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n)), directed=False
    )
    return count, labels


def _centres(points: Any, labels: Array) -> Any:
    shares = 1 / np.bincount(labels)[labels]
    return scipy.sparse.csr_array((shares, (labels.astype("int32"), np.arange(len(labels), dtype="int32")))) @ points


def _spanning(points: Any, links: Links) -> Links:
    """The shortest spanning tree along the links. It joins their components by the distances of their centres."""
    n, (tails, heads, lengths) = points.shape[0], links
    tree = minimum_spanning_tree(
        scipy.sparse.csr_array((lengths, (tails.astype("int32"), heads.astype("int32"))), shape=(n, n))
    ).tocoo()
    count, pieces = _pieces(n, tree.row, tree.col)
    if count == 1:
        return tree.row, tree.col, tree.data
    centres, members = _centres(points, pieces), np.unique(pieces, return_index=True)[1]
    ones, others, gaps = _spanning(centres, _nearest(centres, len(tails) // n))
    return np.append(tree.row, members[ones]), np.append(tree.col, members[others]), np.append(tree.data, gaps)


def _widest(points: Any, labels: Array) -> float:
    """About the largest diameter of a group: from any of its points to the farthest, and from there to the farthest."""
    ends = np.cumsum(np.bincount(labels)) - 1
    distances = np.zeros(len(labels))
    for _ in range(2):
        farthest = np.lexsort((distances, labels))[ends]
        distances = row_norms(points - points[farthest[labels]])
    return float(distances.max())


def _far_apart(points: Any, counts: Array, tree: Links, neighbours: int, k: int | None) -> Array:
    """The finest groups such that every gap between two is wider than any of them, unless k coarser ones are.

    Far more groups than k, or mostly lone points, are the grain of the data and no clusters.
    """
    n, order = len(counts), np.argsort(-tree[2], kind="stable")
    tails, heads, lengths = (each[order] for each in tree)
    groups, most = np.zeros(n, int), _few(neighbours, k) if k else counts.sum() // 2
    for gaps in (np.flatnonzero(lengths[:-1] > 2 * lengths[1:]) + 1).tolist():
        if gaps < most and groups.max() + 1 < (k or n):
            labels = _pieces(n, tails[gaps:], heads[gaps:])[1]
            if lengths[gaps - 1] > _widest(points, labels):
                groups = labels
    # Points are groups themselves if they are few and repeated, or if each has more copies than neighbours.
    are_groups = n <= min(_few(neighbours, k), counts.sum() // 2) or (k is None and counts.min() > neighbours)
    return np.arange(n) if are_groups and not groups.any() else groups
