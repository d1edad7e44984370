"""Twins of tree_cuts.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, fixed_or_zero
from ..register import twin


@twin
def find_worst_edges(c: Clusters, arc: Array, below: Array, ratios: Array, worst: Array) -> None:
    rows, each = c.rows[(arc[c.rows] >= 0) & (below[c.rows] > 0)], np.full(c.n, np.inf)
    each[rows] = c.weights[arc[rows]] / below[rows]
    worst[c.chosen] = c.best(-each[c.rows])
    ratios[c.chosen] = each[worst[c.chosen]]


@twin
def mark_sparse_subtrees(
    c: Clusters, size: Array, below: Array, loads: Array, psi: Array, marks: Array, counts: Array
) -> None:
    scales, below = c.each(c.demand_scales), below[c.rows]
    light = 2 * (below - size[c.rows]) <= c.each(c.sum(fixed_or_zero(c.demands[c.rows], scales)))
    marks[c.rows] = (below > 0) & light & (loads[c.rows] <= 2 * psi[c.rows] * (below / scales))
    counts[c.chosen] = c.sum(marks[c.rows])
