"""Twins of filter.cu, centres.cu and lanczos.cu."""

import numpy as np

from ..base import Array
from .common import (
    Clusters,
    mix,
    sum_rows,
    unit_noise,
)
from .register import twin

UNDECIDED, PROVEN, REFUTED, RUNNING = range(4)
LOWEST_LOAD = 5
"""A row of the figures."""
CENTRE_TOLERANCE = 1e-4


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
def spread_centres(c: Clusters, centres: Array, masses: Array, highest_loads: Array) -> None:
    shares = centres[c.rows].astype(np.float64)
    sound = c.reduce(np.logical_and, shares >= 0) & (np.abs(c.sum(shares) - 1) <= CENTRE_TOLERANCE)
    masses[c.rows] = np.where(c.each(sound), c.each(c.totals / c.sum(shares)) * shares, masses[c.rows])
    highest_loads[c.chosen] = np.where(sound, c.reduce(np.fmax, masses[c.rows] / c.degrees[c.rows]), np.inf)


@twin
def lanczos_test(
    c: Clusters,
    phis: Array,
    masses: Array,
    margins: Array,
    goal: float,
    limits: Array,
    salt: int,
    status: Array,
    witness: Array,
) -> None:
    degrees, demands, masses = c.degrees[c.rows], c.demands[c.rows], masses[c.rows]
    phi, salts = c.each(phis[c.chosen]), c.each(mix(phis[c.chosen].view(np.uint64), salt))
    r, y, found = (2 * unit_noise(c.rows, salts) - 1) / np.sqrt(degrees), np.zeros(len(c.rows)), witness[c.rows]
    beta, p, p_before = np.sqrt(c.sum(degrees * r * r)), np.ones(len(c.chosen)), np.zeros(len(c.chosen))
    goals, running, steps = goal * beta, np.ones(len(c.chosen), bool), 0
    while running.any():
        q = r / c.each(beta)
        demand_mean, centre_mean = (c.each(c.sum(each * q) / c.totals) for each in (demands, masses))
        pull = c.matrix @ q + phi * demands * (q - centre_mean) + phi * masses * (q - demand_mean)
        y = (
            c.each(1 - margins[c.chosen]) * q
            - pull / degrees
            + c.each(c.sum(degrees * q) / c.volumes)
            + c.each(beta) * y
        )
        alpha = c.sum(degrees * q * y)
        r, y, found, steps = c.each(alpha) * q - y, q, found + c.each(p) * q, steps + 1
        growth, beta = alpha * p - beta * p_before, np.sqrt(c.sum(degrees * r * r))
        cases = [
            ~((growth < np.inf) & (beta < np.inf)),
            ~(growth > 0),
            growth >= goals * beta,
            ~(steps < limits[c.chosen]),
        ]
        fates = np.select(cases, [UNDECIDED, REFUTED, PROVEN, UNDECIDED], RUNNING)
        p, p_before, ending = growth / beta, p, running & (fates != RUNNING)
        if ending.any():
            rows = c.each(ending)
            status[c.chosen[ending]], witness[c.rows[rows]], running = fates[ending], found[rows], running & ~ending
        if c.sizes[running].sum() < 0.7 * len(c.rows):  # Clusters that have ended are carried along until then.
            rows, c = c.each(running), c.only(running)
            r, y, found, phi = (each[rows] for each in (r, y, found, phi))
            degrees, demands, masses = (each[rows] for each in (degrees, demands, masses))
            beta, p, p_before, goals, running = (each[running] for each in (beta, p, p_before, goals, running))


@twin
def measure_kurtosis(c: Clusters, x: Array, out: Array) -> None:
    shares = c.demands[c.rows] / c.each(c.totals)
    squares = (x[c.rows] - c.each(c.sum(shares * x[c.rows]))) ** 2 * c.each(c.volumes)
    variances = c.sum(shares * squares)
    out[c.chosen] = np.where(variances > 0, c.sum(shares * squares * squares) / variances / variances, 0.0)
