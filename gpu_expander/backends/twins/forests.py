"""Twins of low_stretch.cu, euler_tour.cu and loads.cu."""

import numpy as np

from ..base import Array
from .common import best_of_rows, fixed, sum_rows, tails_of, twin, unit_noise


@twin
def pick_arcs(
    count: int, indptr: Array, indices: Array, weights: Array, appeal: Array, jitter: float, salt: int, picks: Array
) -> None:
    tails = tails_of(indptr)
    pairs = np.minimum(tails, indices) << 32 | np.maximum(tails, indices)
    scores = weights * (appeal[indices] * appeal[tails]) * (1.0 + jitter * unit_noise(pairs, salt))
    picks[:] = best_of_rows(scores, np.arange(len(indices)), indptr)


@twin
def pick_crossings(
    count: int, indptr: Array, indices: Array, weights: Array, trees: Array, partners: Array, depths: Array, best: Array
) -> None:
    tails = tails_of(indptr)
    arcs = np.flatnonzero(trees[indices] == partners[trees][tails])
    routes = (depths[indices[arcs]] + depths[tails[arcs]]) + 1.0 / weights[arcs]
    np.minimum.at(best, trees[tails[arcs]], routes.view(np.int64) >> 32 << 32 | arcs)


@twin
def link_tour(count: int, ordered: Array, tails: Array, starts: Array, anchors: Array, links: Array) -> None:
    vertices, following = tails[ordered], np.arange(1, count + 1)
    wraps = following == starts[vertices + 1]
    onward = 1 << 32 | ordered[np.where(wraps, starts[vertices], following)].astype(np.int64)
    links[ordered ^ 1] = np.where(wraps & (anchors[vertices] == vertices), ordered ^ 1, onward)


@twin
def jump_links(count: int, links: Array, longer: Array) -> None:
    longer[:] = links
    for _ in range(3):
        longer[:] = (longer >> 32 << 32) + links[longer & 0xFFFFFFFF]


@twin
def orient_edges(
    count: int, tails: Array, links: Array, trees: Array, firsts: Array, shifts: Array,
    parent: Array, edge: Array, size: Array, entry: Array, descents: Array,
) -> None:  # fmt: skip
    tree = trees[tails[::2]]
    length = 2 * (np.diff(firsts)[tree] - 1)
    out, back = ((length - 1 - (links[side::2] >> 32) - shifts[tree]) % length for side in (0, 1))
    children = np.where(out < back, tails[1::2], tails[::2])
    parent[children] = np.where(out < back, tails[::2], tails[1::2])
    edge[children] = np.arange(count)
    size[children] = (np.abs(out - back) + 1) // 2
    entry[children] = 2 * firsts[tree] + 1 + np.minimum(out, back)
    descents[entry[children]] = 1


def _range_minima(minima: Array, low: Array, high: Array) -> Array:
    least = np.full(len(low), np.iinfo(np.int32).max)
    open_ = np.arange(len(low))
    while len(open_):
        left, right = low & 1, high & 1
        least[open_] = np.minimum(least[open_], np.where(left, minima[low], least[open_]))
        least[open_] = np.minimum(least[open_], np.where(right, minima[high - 1], least[open_]))
        low, high = (low + left) // 2, high // 2
        open_, low, high = open_[low < high], low[low < high], high[low < high]
    return least


@twin
def charge_edges(
    count: int, indptr: Array, indices: Array, weights: Array, cluster: Array, scales: Array, trees: Array,
    position: Array, minima: Array, width: int, charges: Array, outer: Array,
) -> None:  # fmt: skip
    tails = tails_of(indptr)
    rounded = fixed(weights, scales[cluster][tails])
    inner = trees[indices] == trees[tails]
    outer[:] = sum_rows(rounded * ~inner, indptr)
    charges[position] += sum_rows(rounded, indptr)
    arcs = np.flatnonzero(inner & (position[indices] < position[tails]))
    leaves = position.astype(np.int64) + 1 + width
    np.add.at(charges, _range_minima(minima, leaves[indices[arcs]], leaves[tails[arcs]]), -2 * rounded[arcs])


@twin
def spread_to_arcs(
    count: int, indptr: Array, indices: Array, parent: Array, trees: Array, values: Array, crossing: float, out: Array
) -> None:
    tails = tails_of(indptr)
    cases = [parent[tails] == indices, parent[indices] == tails, trees[indices] != trees[tails]]
    out[:] = np.select(cases, [values[tails], values[indices], crossing], 0.0)
