"""Twins of components.cu, subgraph.cu, contraction.cu, matching.cu and sparsification.cu."""

import numpy as np

from ..base import Array
from .common import (
    Clusters,
    anchors_of,
    best_of_rows,
    fixed,
    pair_keys,
    sum_rows,
    tails_of,
    unit_noise,
)
from .register import twin


@twin
def find_pieces(c: Clusters, labels: Array, anchors: Array, pieces: Array) -> None:
    tails, heads, _, _ = c.arcs()
    linked = (heads < tails) & (labels[heads] == labels[tails])
    anchors[c.rows] = np.where(labels[c.rows] < 0, -1, anchors_of(c.n, tails[linked], heads[linked])[c.rows])
    pieces[c.chosen] = c.sum(1.0 * (anchors[c.rows] == c.rows))


@twin
def write_anchors(c: Clusters, ids: Array, out: Array) -> None:
    out[ids[c.rows]] = c.each(ids[c.begins])


@twin
def write_values(c: Clusters, ids: Array, values: Array, out: Array) -> None:
    out[ids[c.rows]] = c.each(values[c.chosen])


@twin
def count_arcs(c: Clusters, labels: Array, crossing: int, counts: Array) -> None:
    rows = c.rows[labels[c.rows] >= 0]
    tails, heads, _, starts = c.arcs(rows)
    counts[rows] = sum_rows(((labels[heads] == labels[tails]) != crossing).astype(np.int32), starts)


@twin
def place_rows(
    length: int,
    rows: Array,
    keys: Array,
    counts: Array,
    demands: Array,
    ids: Array,
    position: Array,
    new_indptr: Array,
    new_offsets: Array,
    new_demands: Array,
    new_ids: Array,
) -> None:
    position[rows], new_demands[:], new_ids[:] = np.arange(length), demands[rows], ids[rows]
    new_indptr[:], new_offsets[:] = np.append(0, np.cumsum(counts[rows])), np.append(0, np.cumsum(np.bincount(keys)))


@twin
def copy_inner_arcs(
    c: Clusters, labels: Array, position: Array, new_indptr: Array, new_indices: Array, new_weights: Array
) -> None:
    rows = c.rows[labels[c.rows] >= 0]
    tails, heads, arcs, _ = c.arcs(rows[np.argsort(position[rows])])
    inner = labels[heads] == labels[tails]
    new_indices[:] = position[heads[inner]]
    if not c.batch["unit"]:
        new_weights[:] = c.weights[arcs[inner]]


@twin
def place_lists(length: int, rows: Array, counts: Array, starts: Array, totals: Array) -> None:
    starts[rows], totals[0] = np.cumsum(counts[rows]) - counts[rows], counts.sum()


@twin
def list_crossings(
    c: Clusters, labels: Array, counts: Array, starts: Array, arcs: Array, left: Array, entered: Array
) -> None:
    rows = c.rows[counts[c.rows] > 0]
    tails, heads, listed, _ = c.arcs(rows[np.argsort(starts[rows])])
    apart = labels[heads] != labels[tails]
    arcs[:], left[:], entered[:] = listed[apart], labels[tails[apart]], labels[heads[apart]]


@twin
def merge_arcs(
    length: int,
    tails: Array,
    heads: Array,
    arcs: Array,
    weights: Array,
    unit: int,
    scales: Array,
    new_tails: Array,
    new_heads: Array,
    sums: Array,
    totals: Array,
) -> None:
    firsts = np.flatnonzero(np.append(True, (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])))
    totals[0] = count = len(firsts)
    new_tails[:count], new_heads[:count] = tails[firsts], heads[firsts]
    sums[: count + 1] = np.append(0, np.cumsum(fixed(weights[arcs], scales[tails])))[np.append(firsts, length)]


@twin
def weigh_merged_arcs(count: int, tails: Array, sums: Array, scales: Array, weights: Array) -> None:
    weights[:] = np.diff(sums[: count + 1]) / scales[tails[:count]]


@twin
def rate_seams(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    demands: Array,
    volumes: Array,
    growths: Array,
    least_sparsity: float,
    worth: float,
    scores: Array,
) -> None:
    tails = tails_of(indptr)
    ratios = np.minimum(weights / demands[tails] + weights / demands[indices], 1e300)
    is_first = (volumes[indices] > volumes[tails]) | ((volumes[indices] == volumes[tails]) & (indices < tails))
    larger, both = np.where(is_first, indices, tails), volumes[tails] + volumes[indices]
    is_dense = weights >= least_sparsity * np.minimum(demands[tails], demands[indices])
    scores[:] = ratios * (is_dense & ~(both > growths[larger] * volumes[larger]) & (weights >= worth * both))


@twin
def rule_out_seams(count: int, indptr: Array, indices: Array, tails: Array, heads: Array, scores: Array) -> None:
    scores[np.isin(tails_of(indptr) << 32 | indices, tails.astype(np.int64) << 32 | heads)] = 0


@twin
def match_pairs(
    c: Clusters, scores: Array, passes: int, jitter: float, salt: int, partners: Array, lower: Array
) -> None:
    partners[c.rows] = lower[c.rows] = -1
    for done in range(passes):
        rows, picks = c.rows[partners[c.rows] < 0], np.full(c.n, -1)
        tails, heads, arcs, starts = c.arcs(rows)
        jittered = scores[arcs] * (1.0 + jitter * unit_noise(pair_keys(tails, heads), salt + done))
        picks[rows] = best_of_rows(
            np.where((scores[arcs] > 0) & (partners[heads] < 0), jittered, -np.inf), heads, starts
        )
        rows = rows[(picks[rows] >= 0) & (picks[picks[rows]] == rows)]
        partners[rows], lower[rows] = picks[rows], np.minimum(rows, picks[rows])


@twin
def raise_leverage(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    groups: Array,
    inverses: Array,
    scores: Array,
) -> None:
    a, b = np.repeat(groups, np.diff(indptr)), groups[indices]
    np.fmax(scores, weights * (inverses[a] + inverses[b]), out=scores, where=a != b)


@twin
def multiply_adjacency(c: Clusters, x: Array, out: Array) -> None:
    out[c.rows] = c.matrix @ x[c.rows]
