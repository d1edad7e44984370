"""Twins of lanczos.cu."""

import numpy as np

from ...base import Array
from ..common import (
    Clusters,
    mix,
    spread,
    sum_rows,
    unit_noise,
)
from ..register import twin


def _salts(c: Clusters, phis: Array, masses: Array, ids: Array, salt: int) -> Array:
    tails, heads, arcs, starts = c.arcs()
    rows = sum_rows(mix(heads - c.everywhere(c.begins)[tails], c.weights[arcs].view(np.uint64)), starts)
    rows = mix(mix(rows, mix(ids[c.rows], c.demands[c.rows].view(np.uint64))), masses[c.rows].view(np.uint64))
    return mix(c.sum(rows), mix(phis[c.chosen].view(np.uint64), salt))


@twin
def lanczos_test(
    c: Clusters,
    phis: Array,
    masses: Array,
    margins: Array,
    goal: float,
    limits: Array,
    ids: Array,
    salt: int,
    passed: Array,
    witness: Array,
) -> None:
    degrees, salts = c.degrees[c.rows], c.each(_salts(c, phis, masses, ids, salt))
    r, y = (2 * unit_noise(ids[c.rows], salts) - 1) / np.sqrt(degrees), np.zeros(len(c.rows))
    beta, p, p_before = np.sqrt(c.sum(degrees * r * r)), np.ones(len(c.chosen)), np.zeros(len(c.chosen))
    goals, running, steps = goal * beta, np.ones(len(c.chosen), bool), 0
    squares, witness[c.rows] = np.zeros(len(c.chosen)), 0
    while running.any():
        q, degrees, centres = r / c.each(beta), c.degrees[c.rows], masses[c.rows] / c.each(c.totals)
        kept, squares = squares, squares + p * p
        seen = c.each(np.sqrt(kept / squares)) * witness[c.rows] + c.each(p * np.sqrt(c.volumes / squares)) * q
        witness[c.rows] = np.where(c.each(running), seen, witness[c.rows])
        pull = c.matrix @ q + c.each(phis[c.chosen]) * spread(c, c.demands[c.rows], centres, q)
        y = (
            c.each(1 - margins[c.chosen]) * q
            - pull / degrees
            + c.each(c.sum(degrees * q) / c.volumes)
            + c.each(beta) * y
        )
        alpha = c.sum(degrees * q * y)
        r, y, steps = c.each(alpha) * q - y, q, steps + 1
        growth, beta = alpha * p - beta * p_before, np.sqrt(c.sum(degrees * r * r))
        is_sound = running & (growth > 0) & (growth < np.inf) & (beta < np.inf)
        is_proven = is_sound & (growth >= goals * beta)
        passed[c.chosen[running]] = is_proven[running]
        p, p_before, running = growth / beta, p, is_sound & ~is_proven & (steps < limits[c.chosen])
        if c.sizes[running].sum() < 0.7 * len(c.rows):  # Clusters that have ended are carried along until then.
            r, y, c = r[c.each(running)], y[c.each(running)], c.only(running)
            figures = (beta, p, p_before, squares, goals, running)
            beta, p, p_before, squares, goals, running = (each[running] for each in figures)
