"""Twins of sweeps.cu and refinement.cu."""

import numpy as np

from ..base import Array
from .common import arcs_of, best_of_rows, fixed, sum_rows, twin, unit_noise


@twin
def sweep_changes(
    count: int, indptr: Array, indices: Array, weights: Array, cluster: Array, scales: Array, groups: Array,
    rank: Array, changes: Array,
) -> None:  # fmt: skip
    rows = np.flatnonzero(groups >= 0)
    tails, arcs, offsets = arcs_of(indptr, rows)
    heads = indices[arcs]
    closes = (groups[heads] == groups[tails]) & (rank[heads] < rank[tails])
    changes[rank[rows]] = sum_rows(fixed(weights[arcs], scales[cluster][tails]) * (1 - 2 * closes), offsets)


@twin
def sweep_sides(
    count: int, owner: Array, offsets: Array, boundaries: Array, demands: Array, totals: Array,
    weight: Array, inside: Array, outside: Array,
) -> None:  # fmt: skip
    demand = demands[1:] - demands[offsets][owner]
    weight[:] = boundaries[1:] - boundaries[offsets][owner]
    inside[:] = demand
    outside[:] = totals[owner] - demand


@twin
def pick_targets(
    count: int, indptr: Array, indices: Array, weights: Array, labels: Array, salt: int, awake: Array, targets: Array
) -> None:
    rows = np.flatnonzero(awake)
    tails, arcs, offsets = arcs_of(indptr, rows)
    theirs = labels[indices[arcs]]
    scores = np.where(theirs == labels[tails], -np.inf, weights[arcs] * (1.0 + unit_noise(arcs, salt)))
    targets[rows] = best_of_rows(scores, theirs, offsets)
    awake[rows] = targets[rows] >= 0


@twin
def rate_moves(
    count: int, indptr: Array, indices: Array, weights: Array, labels: Array, demands: Array, pressures: Array,
    slack: float, moved: Array, targets: Array, gains: Array,
) -> None:  # fmt: skip
    rows = np.flatnonzero(targets >= 0)
    tails, arcs, offsets = arcs_of(indptr, rows)
    theirs = labels[indices[arcs]]
    there, here = (sum_rows(weights[arcs] * (theirs == side[tails]), offsets) for side in (targets, labels))
    gains[rows] = (there - here) + demands[rows] * (pressures[targets[rows]] - pressures[labels[rows]])
    targets[rows[moved[rows] | ~(gains[rows] >= -slack * here)]] = -1


@twin
def confirm_moves(
    count: int, indptr: Array, indices: Array, weights: Array, labels: Array, demands: Array, pressures: Array,
    targets: Array, gains: Array, moving: Array,
) -> None:  # fmt: skip
    rows = np.flatnonzero(targets >= 0)
    tails, arcs, offsets = arcs_of(indptr, rows)
    heads = indices[arcs]
    ahead = (targets[heads] >= 0) & ((gains[heads] > gains[tails]) | ((gains[heads] == gains[tails]) & (heads < tails)))
    theirs = np.where(ahead, targets[heads], labels[heads])
    saved = sum_rows(weights[arcs] * (1.0 * (theirs == targets[tails]) - (theirs == labels[tails])), offsets)
    moving[rows] = saved + demands[rows] * (pressures[targets[rows]] - pressures[labels[rows]]) >= 0


@twin
def apply_moves(
    count: int, indptr: Array, indices: Array, moving: Array, targets: Array, labels: Array, awake: Array
) -> None:
    rows = np.flatnonzero(moving)
    awake[indices[arcs_of(indptr, rows)[1]]] = True
    labels[rows] = targets[rows]
