"""Twins of relaxation.cu."""

import itertools

import numpy as np
from scipy.sparse import diags_array

from ...base import Array
from ..common import Clusters, quotient
from ..register import twin


def _supplies(c: Clusters, places: Array, base: int, shares: Array) -> Array:
    return c.demands[c.rows, None] * ((places[c.rows, None] - base == np.arange(8)) - c.each(shares[c.chosen]))


@twin
def relax_potentials(
    c: Clusters,
    conductances: Array,
    inverses: Array,
    units: Array,
    places: Array,
    base: int,
    shares: Array,
    goals: Array,
    most_steps: int,
    potentials: Array,
) -> None:
    matrix = c.matrix_of(conductances)
    laplacian, x, scales = (
        (diags_array(matrix.sum(axis=1)) - matrix).tocsr(),
        potentials[c.rows],
        inverses[c.rows, None],
    )
    r = (_supplies(c, places, base, shares) * c.each(units[c.chosen])[:, None]).astype(np.float32) - laplacian @ x
    p, energy, going = np.zeros_like(r), np.zeros((len(c.chosen), 8), np.float32), np.ones(len(c.chosen), bool)
    for steps in itertools.count(1):
        before, energy = energy, c.summing @ (scales * r * r)
        going &= (energy.sum(axis=1) > goals[c.chosen]) & (steps < np.minimum(most_steps, 2 * c.sizes + 8))
        if not going.any():
            break
        p = scales * r + c.each(quotient(energy, before) * going[:, None]) * p
        image = laplacian @ p
        length = c.each(quotient(energy, c.summing @ (p * image)) * going[:, None])
        x += length * p
        r -= length * image
    potentials[c.rows] = x
