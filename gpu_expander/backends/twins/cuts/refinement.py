"""Twins of refinement.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, best_of_rows, fixed, fixed_or_zero, sum_rows, unit_noise
from ..register import twin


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


def _move(
    c: Clusters, labels: Array, awake: Array, moved: Array, pressures: Array, slack: float, ids: Array, salt: int
) -> Array:
    """One pass. Returns the vertices that moved."""
    rows, targets, gains = np.flatnonzero(awake), np.full(c.n, -1), np.zeros(c.n)
    tails, heads, arcs, starts = c.arcs(rows)
    keys = ids[tails].astype(np.int64) << 32 | (arcs - c.indptr[tails])
    scores = np.where(labels[heads] == labels[tails], -np.inf, c.weights[arcs] * (1.0 + unit_noise(keys, salt)))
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
    c: Clusters,
    before: Array,
    passes: int,
    most_slack: float,
    pressure: float,
    ids: Array,
    salt: int,
    labels: Array,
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
        slack = most_slack if done < passes - 2 else 0.0
        moved = _move(c, labels, awake, moved, pressures, slack, ids, salt + done)
    worse = c.only(~(_tally(c, labels)[2] < cost)).rows
    labels[worse] = before[worse]
