"""Twins of sweeps.cu, whiskers.cu and refinement.cu."""

import numpy as np

from ..base import Array
from .common import (
    Clusters,
    best_of_rows,
    fixed,
    fixed_or_zero,
    fixed_scale,
    sum_rows,
    unit_noise,
)
from .register import twin

RANKED = 64
LOWEST_RATIO, WHISKER, BALANCE = range(3)


def _buckets(c: Clusters, x: Array) -> Array:
    """Each row's bucket, counted within its cluster."""
    places, squashed = np.arange(len(x)) - c.each(c.starts[:-1]), x / (1 + np.abs(x))
    high, low = (end / (1 + np.abs(end)) for end in (c.reduce(np.maximum, x), c.reduce(np.minimum, x)))
    spaced = np.clip((c.each(high) - squashed) / c.each(high - low), 0, 1) * c.each(c.sizes - 1)
    buckets = np.where(c.each(high > low), spaced, places).astype(np.int64)
    ranked = np.flatnonzero(c.each(c.sizes <= RANKED))
    buckets[ranked[np.lexsort((-x[ranked], c.each(c.chosen)[ranked]))]] = places[ranked]
    return buckets


@twin
def sweep_cuts(
    c: Clusters,
    x: Array,
    whole_degrees: Array,
    whole_demands: Array,
    whole_volumes: Array,
    goal: int,
    limit: float,
    most: float,
    sides: Array,
    ratios: Array,
    shares: Array,
) -> None:
    weight_scales, demand_scales = fixed_scale(whole_volumes[c.chosen]), fixed_scale(whole_demands[c.chosen])
    buckets, (tails, heads, arcs, starts) = _buckets(c, x[c.rows]), c.arcs()
    sides[c.rows] = buckets
    changes = sum_rows(
        fixed(c.weights[arcs], c.everywhere(weight_scales)[tails]) * np.sign(sides[heads] - sides[tails]), starts
    )
    changes += fixed_or_zero((whole_degrees - c.degrees)[c.rows], c.each(weight_scales))
    sums = np.zeros((2, len(c.rows)), np.int64)
    for out, values in zip(sums, (changes, fixed_or_zero(c.demands[c.rows], c.each(demand_scales))), strict=True):
        np.add.at(out, buckets + c.each(c.starts[:-1]), values)
    weight, inside = c.prefixes(sums[0]).astype(float), c.prefixes(sums[1])
    outside = (c.each(c.sum(sums[1])) - inside) + c.each((whole_demands[c.chosen] - c.totals) * demand_scales)
    lighter, both, units = np.minimum(inside, outside), inside + outside, c.each(demand_scales / weight_scales)
    if goal == BALANCE:
        scores = np.where(weight / lighter * units <= limit, lighter, -weight / lighter)
    else:
        scores = np.where(lighter < limit * both, -1e280 * both / lighter, -weight * both / (inside * outside))
        scores = np.where(lighter > most * both, -1e280 * lighter / both, scores)
    scores[~(lighter > 0) | ((goal == WHISKER) & (inside > outside))] = -1e300
    if goal != WHISKER:
        scores[c.starts[1:] - 1] = -np.inf
    lasts = c.best(scores) - c.begins
    at = lasts + c.starts[:-1]
    sides[c.rows], is_cut = buckets <= c.each(lasts), scores[at] > -1e300
    ratios[c.chosen] = np.where(is_cut, weight[at] * both[at] / (inside[at] * outside[at]) * units[at], np.inf)
    shares[c.chosen] = np.where(is_cut, lighter[at] / both[at], 0.0)


@twin
def mark_peaks(c: Clusters, x: Array, level: float, heights: Array, signs: Array) -> None:
    heights[c.rows] = np.maximum(np.abs(x[c.rows]) - level, 0.0)
    signs[c.rows] = np.where(heights[c.rows] > 0, x[c.rows] > 0, -1)


@twin
def judge_peaks(
    c: Clusters,
    heights: Array,
    whole_degrees: Array,
    sides: Array,
    ratios: Array,
    sparse: Array,
    threshold: float,
    rows: Array,
    parents: Array,
    whiskers: Array,
    found: Array,
) -> None:
    heights, ratios = heights[c.rows], ratios[c.chosen]
    energies, masses = (
        c.sum(heights * (whole_degrees[c.rows] * heights - c.matrix @ heights)),
        c.sum(c.demands[c.rows] * heights * heights),
    )
    c = c.only((ratios < sparse[parents[c.chosen]]) | ((ratios < np.inf) & (energies < threshold * masses)))
    whiskers[rows[c.rows]], found[parents[c.chosen]] = sides[c.rows] * c.each(1 + c.chosen), True


@twin
def copy_labels(c: Clusters, values: Array, out: Array) -> None:
    out[c.rows] = values[c.rows]


def _tally(c: Clusters, labels: Array) -> tuple[Array, Array, Array]:
    """Each row's weight to other labels, each label's demand, and each cluster's cost."""
    tails, heads, arcs, starts = c.arcs()
    outer = sum_rows(
        fixed(c.weights[arcs], c.everywhere(c.weight_scales)[tails]) * (labels[heads] != labels[tails]), starts
    )
    demands = np.zeros(c.n, np.int64)
    np.add.at(demands, labels[c.rows], fixed_or_zero(c.demands[c.rows], c.each(c.demand_scales)))
    separated = c.sum(demands[c.rows] * (1 - demands[c.rows] / c.each(c.totals * c.demand_scales)))
    return outer, demands, np.where((c.sum(outer) > 0) & (separated > 0), c.sum(outer) / np.sqrt(separated), np.inf)


def _move(c: Clusters, labels: Array, awake: Array, moved: Array, pressures: Array, slack: float, salt: int) -> Array:
    """One pass. Returns the vertices that moved."""
    rows, targets, gains = np.flatnonzero(awake), np.full(c.n, -1), np.zeros(c.n)
    tails, heads, arcs, starts = c.arcs(rows)
    scores = np.where(labels[heads] == labels[tails], -np.inf, c.weights[arcs] * (1.0 + unit_noise(arcs, salt)))
    targets[rows] = best_of_rows(scores, labels[heads], starts)
    awake[rows] = targets[rows] >= 0
    targets[moved] = -1

    there, here = (sum_rows(c.weights[arcs] * (labels[heads] == side[tails]), starts) for side in (targets, labels))
    pushed = c.demands[rows] * (pressures[targets[rows]] - pressures[labels[rows]])
    gains[rows] = (there - here) + pushed
    targets[rows[~(gains[rows] >= -slack * here)]] = -1

    rows, pushed = rows[targets[rows] >= 0], pushed[targets[rows] >= 0]
    tails, heads, arcs, starts = c.arcs(rows)
    ahead = (targets[heads] >= 0) & ((gains[heads] > gains[tails]) | ((gains[heads] == gains[tails]) & (heads < tails)))
    theirs = np.where(ahead, targets[heads], labels[heads])
    saved = sum_rows(c.weights[arcs] * (1.0 * (theirs == targets[tails]) - (theirs == labels[tails])), starts)
    rows = rows[saved + pushed >= 0]
    awake[c.arcs(rows)[1]], labels[rows] = True, targets[rows]
    return rows


@twin
def refine_labels(
    c: Clusters, before: Array, passes: int, most_slack: float, pressure: float, salt: int, labels: Array
) -> None:
    labels[c.rows] = before[c.rows]
    outer, demands, cost = _tally(c, labels)
    weights, awake, moved = np.zeros(c.n, np.int64), np.zeros(c.n, bool), c.rows[:0]
    np.add.at(weights, labels[c.rows], outer)
    pressures = np.where(
        demands > 0, pressure * weights / demands * c.everywhere(c.demand_scales / c.weight_scales), 0.0
    )
    awake[c.rows] = outer > 0
    for done in range(passes):
        moved = _move(c, labels, awake, moved, pressures, most_slack if done < passes - 2 else 0.0, salt + done)
    worse = c.only(~(_tally(c, labels)[2] < cost)).rows
    labels[worse] = before[worse]
