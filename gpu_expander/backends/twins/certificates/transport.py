"""Twins of transport.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, sum_rows
from ..register import twin

TINIEST = 5e-324


@twin
def move_demands(
    c: Clusters, flows: Array, phis: Array, rounding: float, new_weights: Array, new_demands: Array, sound: Array
) -> None:
    tails, heads, arcs, starts = c.arcs()
    reverse = arcs[np.argsort(heads, kind="stable")]
    shares, weights = np.where(tails < heads, flows[arcs], -flows[reverse]).astype(np.float64), c.weights[arcs]
    left = weights * (1 - np.abs(shares)) * (1 - rounding)
    new_weights[arcs] = np.where(left > 1e-300, left, weights)
    margins = (np.diff(starts) + 2.0) * (rounding * sum_rows(np.abs(shares * weights), starts) + TINIEST)
    sent, demands = (sum_rows(shares * weights, starts) - margins) / c.each(phis[c.chosen]), c.demands[c.rows]
    moved = demands - sent + (rounding * (demands + np.abs(sent)) + TINIEST)
    fits = (sum_rows(1.0 * ~(left > 1e-300), starts) == 0) & (np.abs(moved) < 1e295)
    new_demands[c.rows], sound[c.chosen] = (
        np.where(fits, np.maximum(moved, 0.0), demands),
        c.reduce(np.logical_and, fits),
    )
