"""Twins of whiskers.cu."""

import numpy as np

from ...base import Array
from ..common import (
    Clusters,
    anchors_of,
    fixed,
    fixed_or_zero,
    sum_rows,
    tails_of,
)
from ..register import twin

LEVEL_SHIFT, LEVELS, NO_LEVEL = 21, 48, -1


@twin
def find_whiskers(
    c: Clusters, heights: Array, limits: Array, most: float, labels: Array, found: Array, sparsest: Array
) -> None:
    """It finds the sets above each level anew, where the kernel lets them grow."""
    whole, levels = c, np.where(heights > 0, heights.view(np.int32) >> LEVEL_SHIFT, NO_LEVEL)
    level, taken = c.reduce(np.maximum, levels[c.rows]), np.zeros(c.n, np.int32)
    found[c.chosen], sparsest[c.chosen] = False, np.inf
    lowest, goes_on = np.maximum(level - LEVELS, 0), level != NO_LEVEL
    owners, demands = tails_of(c.offsets), fixed_or_zero(c.demands, c.everywhere(c.demand_scales))
    totals, units = c.figures[0] * c.figures[2], c.figures[2] / c.figures[3]
    while goes_on.any():
        c, level, lowest = c.only(goes_on), level[goes_on], lowest[goes_on]
        is_above = np.zeros(c.n, bool)
        is_above[c.rows] = levels[c.rows] >= c.each(level)
        rows = np.flatnonzero(is_above)
        tails, heads, arcs, starts = c.arcs(rows)
        sets = rows[anchors_of(len(rows), *(np.searchsorted(rows, ends[is_above[heads]]) for ends in (tails, heads)))]

        # What each set adds to the boundary and the demand of the sets inside it that are taken.
        weights, is_taken = fixed(c.weights[arcs], c.figures[3, owners[tails]]), taken[rows] > 0
        outer = sum_rows(weights * ~is_above[heads], starts)
        taken_outer = sum_rows(weights * (taken[heads] != taken[tails]), starts) * is_taken
        sets, members = np.unique(sets, return_inverse=True)
        sums = np.zeros((len(sets), 4), np.int64)
        np.add.at(
            sums, members, np.column_stack([outer, demands[rows], outer - taken_outer, demands[rows] * ~is_taken])
        )
        (boundary, demand, more_boundary, more_demand), own = sums.T, owners[sets]

        is_small = (demand > 0) & (demand <= most * totals[own])
        is_worth_it = is_small & (more_boundary * units[own] < limits[own] * more_demand)
        taken[rows] = np.where(is_worth_it[members], sets[members] + 1, taken[rows])
        found[own[is_worth_it]] = True
        np.minimum.at(sparsest, own[is_small], (boundary * units[own] / demand)[is_small])
        level = c.reduce(np.maximum, np.where(is_above[c.rows], NO_LEVEL, levels[c.rows]))
        goes_on = (level >= lowest) & (2.0 * c.sum((demands * is_above)[c.rows]) < totals[c.chosen])
    rows = whole.only(found[whole.chosen]).rows
    labels[rows] = taken[rows]
