"""Twins of components.cu, subgraph.cu, contraction.cu and sparsification.cu."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base import Array
from .common import adjacency, arcs_of, fixed, sum_rows, tails_of, twin


@twin
def link_pairs(count: int, tails: Array, heads: Array, parent: Array) -> None:
    n = len(parent)
    pieces, labels = connected_components(coo_array((np.ones(len(tails)), (tails, heads)), shape=(n, n)), False)
    lowest = np.full(pieces, n)
    np.minimum.at(lowest, labels, np.arange(n))
    parent[:] = lowest[labels]


@twin
def link_arcs(count: int, indptr: Array, indices: Array, labels: Array, parent: Array) -> None:
    tails, own = tails_of(indptr), np.repeat(labels, np.diff(indptr))
    linked = (indices < tails) & (own >= 0) & (own == labels[indices])
    link_pairs(int(linked.sum()), tails[linked], indices[linked], parent)


@twin
def find_anchors(count: int, parent: Array, anchors: Array) -> None:
    anchors[:] = parent
    while (anchors[anchors] != anchors).any():
        anchors[:] = anchors[anchors]


@twin
def fill_rows(count: int, indptr: Array, tails: Array) -> None:
    tails[:] = tails_of(indptr)


@twin
def find_asymmetry(count: int, indptr: Array, indices: Array, weights: Array, first: Array) -> None:
    tails = tails_of(indptr)
    keys, wanted = tails << 32 | indices, indices.astype(np.int64) << 32 | tails
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    first[0] = np.flatnonzero((keys[found] != wanted) | (weights[found] != weights)).min(initial=first[0])


@twin
def boundary_weights(count: int, indptr: Array, indices: Array, weights: Array, labels: Array, out: Array) -> None:
    out[:] = sum_rows(weights * (labels[indices] != np.repeat(labels, np.diff(indptr))), indptr)


@twin
def count_inner_arcs(count: int, indptr: Array, indices: Array, labels: Array, out: Array) -> None:
    inner = labels[indices] == np.repeat(labels, np.diff(indptr))
    out[labels >= 0] = sum_rows(inner.astype(np.int64), indptr)[labels >= 0]


@twin
def copy_inner_arcs(
    count: int, rows: Array, indptr: Array, indices: Array, weights: Array, unit: int, labels: Array,
    position: Array, new_indptr: Array, new_indices: Array, new_weights: Array,
) -> None:  # fmt: skip
    tails, arcs, _ = arcs_of(indptr, rows)
    arcs = arcs[labels[indices[arcs]] == labels[tails]]
    new_indices[:] = position[indices[arcs]]
    if not unit:
        new_weights[:] = weights[arcs]


@twin
def merge_arcs(
    count: int, indptr: Array, indices: Array, weights: Array, groups: Array, scales: Array, slots: Array,
    keys: Array, sums: Array,
) -> None:  # fmt: skip
    sources, targets = np.repeat(groups, np.diff(indptr)), groups[indices]
    apart = sources != targets
    sources, targets = sources[apart], targets[apart]
    merged = coo_array((fixed(weights[apart], scales[sources]), (sources, targets)), shape=(len(scales),) * 2).tocsr()
    keys[: merged.nnz] = tails_of(merged.indptr) << 32 | merged.indices
    sums[: merged.nnz] = merged.data


@twin
def raise_leverage(
    count: int, indptr: Array, indices: Array, weights: Array, groups: Array, inverses: Array, scores: Array
) -> None:
    a, b = np.repeat(groups, np.diff(indptr)), groups[indices]
    np.fmax(scores, weights * (inverses[a] + inverses[b]), out=scores, where=a != b)


@twin
def multiply_adjacency(count: int, indptr: Array, indices: Array, weights: Array, x: Array, out: Array) -> None:
    out[:] = adjacency(indptr, indices, weights) @ x
