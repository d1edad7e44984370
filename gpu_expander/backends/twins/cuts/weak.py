"""Twins of weak.cu."""

import numpy as np

from ...base import Array
from ..common import (
    Clusters,
    fixed_or_zero,
    sum_rows,
)
from ..register import twin


@twin
def peel_weak(c: Clusters, phi: float, waves: int, labels: Array, found: Array) -> None:
    labels[c.rows], found[c.chosen], scales = 0, False, c.each(c.demand_scales)
    (_, heads, arcs, starts), demands = c.arcs(), fixed_or_zero(c.demands[c.rows], scales)
    for _ in range(waves):
        degrees, left = sum_rows(c.weights[arcs] * (labels[heads] == 0), starts), demands * (labels[c.rows] == 0)
        others = (c.each(c.sum(left)) - demands) / scales
        going = (left > 0) & (others > 0) & (degrees <= phi * np.minimum(c.demands[c.rows], others))
        if not going.any():
            return
        labels[c.rows[going]] = c.rows[going] + 1
        found[c.chosen] |= c.reduce(np.logical_or, going)
