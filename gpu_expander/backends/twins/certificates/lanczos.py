"""Twins of lanczos.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, mix, unit_noise
from ..register import twin

UNDECIDED, PROVEN, REFUTED, RUNNING = range(4)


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
