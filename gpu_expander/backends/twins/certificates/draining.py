"""Twins of draining.cu."""

import itertools

import numpy as np

from ...base import Array
from ..common import Clusters, quotient, sum_rows, to_single
from ..register import twin


def _solve(
    c: Clusters, matrix: Array, diagonal: Array, supplies: Array, x: Array, tolerance: float, limits: Array
) -> Array:
    """Plain conjugate gradients for (diagonal - matrix) x = supplies."""
    r, direction, energy = supplies + matrix @ x - diagonal * x, 0 * x, np.zeros(len(c.chosen))
    goals, going = tolerance**2 * c.sum(supplies * supplies / diagonal), np.ones(len(c.chosen), bool)
    for step in itertools.count():
        before, energy = energy, c.sum(r * r / diagonal)
        going &= (energy > goals) & (step < np.minimum(limits[c.chosen], c.sizes))
        if not going.any():
            break
        direction = r / diagonal + c.each(quotient(energy, before) * going) * direction
        image = diagonal * direction - matrix @ direction
        length = c.each(quotient(energy, c.sum(direction * image)) * going)
        x, r = x + length * direction, r - length * image
    return x


@twin
def drain_demands(
    c: Clusters,
    phis: Array,
    centres: Array,
    strength: float,
    tolerance: float,
    limits: Array,
    ease: float,
    most_load: float,
    conductances: Array,
    potentials: Array,
    flows: Array,
    rest: Array,
    supplies: Array,
    inner: Array,
) -> None:
    per_weight = c.per_weight
    wanted = c.everywhere(phis[c.chosen]) * per_weight * c.demands
    matrix, (tails, heads, arcs, starts) = c.matrix_of(conductances).astype(np.float64), c.arcs()
    diagonal = matrix.sum(axis=1) + c.each(strength * c.sum(wanted[c.rows])) * centres[c.rows]
    potentials[c.rows] = _solve(c, matrix, diagonal, wanted[c.rows], potentials[c.rows], tolerance, limits)
    weights = c.weights[arcs] * per_weight[tails]
    shares = conductances[arcs] * (potentials[tails] - potentials[heads]) / weights
    strain = np.fmin(1.5, np.fmax(1.0, np.abs(shares) / ease))
    clipped = np.fmin(most_load, np.fmax(-most_load, shares))
    conductances[arcs] = to_single(np.fmax(1e-3 * weights, conductances[arcs] / (strain * strain)))
    flows[arcs], rest[arcs] = clipped, to_single(weights * (1 - np.abs(clipped)))
    supplies[c.rows] = to_single(wanted[c.rows] - sum_rows(clipped * weights, starts))
    inner[c.rows] = to_single(sum_rows(rest[arcs].astype(np.float64), starts))
