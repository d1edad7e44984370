"""Twins of sweeps.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, fixed, fixed_or_zero, sum_rows
from ..register import twin

RANKED = 64
LOWEST_RATIO, BALANCE = range(2)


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
    goal: int,
    limit: float,
    sides: Array,
    ratios: Array,
    shares: Array,
) -> None:
    weight_scales, demand_scales = c.weight_scales, c.demand_scales
    buckets, (tails, heads, arcs, starts) = _buckets(c, x[c.rows]), c.arcs()
    sides[c.rows] = buckets
    changes = sum_rows(
        fixed(c.weights[arcs], c.everywhere(weight_scales)[tails]) * np.sign(sides[heads] - sides[tails]), starts
    )
    sums = np.zeros((2, len(c.rows)), np.int64)
    for out, values in zip(sums, (changes, fixed_or_zero(c.demands[c.rows], c.each(demand_scales))), strict=True):
        np.add.at(out, buckets + c.each(c.starts[:-1]), values)
    weight, inside = c.prefixes(sums[0]).astype(float), c.prefixes(sums[1])
    outside = (c.each(c.sum(sums[1])) - inside).astype(float)
    lighter, both, units = np.minimum(inside, outside), inside + outside, c.each(demand_scales / weight_scales)
    if goal == BALANCE:
        scores = np.where(weight / lighter * units <= limit, lighter, -weight / lighter)
    else:
        scores = np.where(lighter < limit * both, -1e280 * both / lighter, -weight * both / (inside * outside))
    scores[~(lighter > 0)] = -1e300
    scores[c.starts[1:] - 1] = -np.inf
    lasts = c.best(scores) - c.begins
    at = lasts + c.starts[:-1]
    sides[c.rows], is_cut = buckets <= c.each(lasts), scores[at] > -1e300
    ratios[c.chosen] = np.where(is_cut, weight[at] * both[at] / (inside[at] * outside[at]) * units[at], np.inf)
    shares[c.chosen] = np.where(is_cut, lighter[at] / both[at], 0.0)
