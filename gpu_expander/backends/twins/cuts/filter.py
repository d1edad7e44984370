"""Twins of filter.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, sum_rows, unit_noise
from ..register import twin

LOWEST_LOAD = 5
"""A row of the figures."""


def _standardise(c: Clusters, x: Array) -> Array:
    """In place. Returns the Rayleigh quotients."""
    tails, heads, arcs, starts = c.arcs()
    drops, demands = x[tails] - x[heads], c.demands[c.rows]
    energies = c.sum(sum_rows(c.weights[arcs] * drops * drops, starts))
    centred = x[c.rows] - c.each(c.sum(demands * x[c.rows]) / c.totals)
    variances = c.sum(demands * centred * centred)
    norms = 1 / np.sqrt(variances / c.totals)
    varies = (norms > 0) & (norms < np.inf) & (energies > 0)
    x[c.rows] = np.where(c.each(varies), centred * c.each(norms), 0.0)
    return np.where(varies, energies / (2 * variances), np.inf)


@twin
def filter_vectors(
    c: Clusters,
    passes: Array,
    cold_passes: int,
    salt: int,
    edge_factor: float,
    gain: float,
    most_steps: int,
    settled: float,
    x: Array,
    quotients: Array,
) -> None:
    sizes = c.sum(np.abs(x[c.rows]))
    cold, left = c.only(~((sizes > 0) & (sizes < np.inf))), passes.copy()
    x[cold.rows], left[cold.chosen], quotients[c.chosen] = unit_noise(cold.rows, salt), cold_passes, np.inf
    while True:
        before, quotients[c.chosen] = quotients[c.chosen], _standardise(c, x)
        c = c.only((quotients[c.chosen] < settled * before) & (left[c.chosen] > 0))
        if not len(c.chosen):
            return
        left[c.chosen] -= 1
        loads = np.maximum(c.totals / (2 * c.volumes), c.figures[LOWEST_LOAD, c.chosen])
        edges = np.fmin(edge_factor * quotients[c.chosen] * loads, 0.3)
        steps = 2 * np.minimum(np.ceil(gain / np.sqrt(8 * edges)), np.minimum(most_steps // 2, c.sizes))
        pull = c.each(4 / (2 - edges)) / np.maximum(c.demands[c.rows] / c.each(loads), c.degrees[c.rows])
        own, limits = c.each(2 * (2 + edges) / (2 - edges)) - pull * c.degrees[c.rows], c.each(steps)
        pair = [x[c.rows], np.zeros(len(c.rows))]
        for step in range(int(steps.max())):
            newer, older = pair[step % 2], pair[1 - step % 2]
            np.subtract(
                (1.0 if step else 0.5) * (own * newer + pull * (c.matrix @ newer)),
                older,
                out=older,
                where=step < limits,
            )
        x[c.rows] = pair[0]


@twin
def measure_kurtosis(c: Clusters, x: Array, out: Array) -> None:
    shares = c.demands[c.rows] / c.each(c.totals)
    squares = (x[c.rows] - c.each(c.sum(shares * x[c.rows]))) ** 2 * c.each(c.volumes)
    variances = c.sum(shares * squares)
    out[c.chosen] = np.where(variances > 0, c.sum(shares * squares * squares) / variances / variances, 0.0)
