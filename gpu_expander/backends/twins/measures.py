"""Twins of measures.cu, verdicts.cu and input_checks.cu."""

import numpy as np

from ..base import Array
from .common import (
    Clusters,
    fixed_or_zero,
    fixed_scale,
    mix,
    reduce_rows,
    sum_rows,
    tails_of,
)
from .register import twin


@twin
def measure_clusters(c: Clusters, degrees: Array, figures: Array) -> None:
    degrees[:] = sum_rows(c.weights, c.indptr)
    totals, volumes, loads = c.sum(c.demands), c.sum(degrees), np.where(c.demands > 0, c.demands / degrees, 0.0)
    lightest = 1.0 if c.batch["unit"] else reduce_rows(np.minimum, c.weights, c.indptr[c.offsets], np.inf)
    figures[:] = np.broadcast_arrays(
        totals,
        volumes,
        fixed_scale(totals),
        fixed_scale(volumes),
        lightest,
        c.reduce(np.minimum, loads),
        c.reduce(np.maximum, loads),
        c.sum(1.0 * (c.demands > 0)),
        c.sizes,
        np.diff(c.indptr[c.offsets]),
    )


@twin
def sum_clusters(c: Clusters, values: Array, out: Array) -> None:
    out[c.chosen] = c.sum(values[c.rows])


@twin
def find_least(c: Clusters, values: Array, places: Array) -> None:
    places[c.chosen] = c.best(-values[c.rows])


@twin
def find_lightest(c: Clusters, out: Array) -> None:
    out[c.rows] = reduce_rows(np.minimum, c.weights, c.indptr, np.inf)[c.rows]


@twin
def weigh_boundaries(c: Clusters, labels: Array, out: Array, totals: Array) -> None:
    tails, heads, arcs, starts = c.arcs()
    out[c.rows] = sum_rows(c.weights[arcs] * (labels[tails] != labels[heads]), starts)
    totals[c.chosen] = c.sum(out[c.rows])


@twin
def round_up(c: Clusters, values: Array, scales: Array, out: Array) -> None:
    out[c.rows] = fixed_or_zero(values[c.rows], c.each(scales[c.chosen]))


@twin
def scale_back(c: Clusters, values: Array, scales: Array, out: Array) -> None:
    out[c.rows] = values[c.rows] / c.each(scales[c.chosen])


@twin
def sum_labels(c: Clusters, labels: Array, firsts: Array, values: Array, scales: Array, sums: Array) -> None:
    whole = np.zeros(len(sums), np.int64)
    np.add.at(whole, labels[c.rows], fixed_or_zero(values[c.rows], c.each(scales[c.chosen])))
    sums[labels[c.rows]] = whole[labels[c.rows]] / c.each(scales[c.chosen])


@twin
def accept_bounds(
    count: int,
    wanted: Array,
    new_bounds: Array,
    aims: Array,
    kind: int,
    floors: Array,
    is_open: Array,
    kinds: Array,
    taken: Array,
) -> None:
    taken[:] = wanted & is_open & (new_bounds >= floors)
    is_open[taken], kinds[taken], floors[taken] = (new_bounds < aims)[taken], kind, new_bounds[taken]


@twin
def record_edges(
    c: Clusters, ids: Array, values: Array, all_indptr: Array, all_indices: Array, all_values: Array
) -> None:
    tails, heads, arcs, _ = c.arcs()
    keys = (ids[tails].astype(np.int64) << 32 | ids[heads])[tails < heads]
    all_values[np.searchsorted(tails_of(all_indptr) << 32 | all_indices, keys)] = values[arcs[tails < heads]]


@twin
def record_proofs(
    c: Clusters,
    ids: Array,
    kinds: Array,
    bounds: Array,
    centres: Array,
    all_anchors: Array,
    all_kinds: Array,
    all_bounds: Array,
    all_centres: Array,
) -> None:
    all_centres[ids[c.rows]] = centres[c.rows]
    for out, values in ((all_anchors, ids[c.begins]), (all_kinds, kinds[c.chosen]), (all_bounds, bounds[c.chosen])):
        out[ids[c.rows]] = c.each(values)


@twin
def copy_plain_matrix(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    new_indices: Array,
    new_weights: Array,
    found: Array,
) -> None:
    new_indices[:], new_weights[:], tails = indices, weights, tails_of(indptr)
    faults = (indices < 0) | (indices >= height) | (indices == tails) | ~((weights > 0) & (weights < np.inf))
    found[0] |= faults.any() or (np.diff(tails << 32 | indices) <= 0).any()


@twin
def find_asymmetry(count: int, height: int, indptr: Array, indices: Array, weights: Array, first: Array) -> None:
    tails = tails_of(indptr)
    keys, wanted = tails << 32 | indices, indices.astype(np.int64) << 32 | tails
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    first[0] = np.flatnonzero((keys[found] != wanted) | (weights[found] != weights)).min(initial=first[0])


@twin
def hash_clusters(c: Clusters, out: Array) -> None:
    _, heads, arcs, starts = c.arcs()
    rows, vertices = (
        sum_rows(mix(heads, c.weights[arcs].view(np.uint64)), starts),
        mix(c.rows, c.demands[c.rows].view(np.uint64)),
    )
    out.reshape(-1, 2)[c.chosen] = np.column_stack([c.sum(mix(rows, vertices)), c.sum(mix(vertices, rows))]).view(
        np.int64
    )
