"""Twins of routing.cu, routing_search.cu and supply_flow.cu."""

import itertools

import numpy as np
from scipy.sparse import diags_array

from ..base import Array
from .common import (
    Clusters,
    quotient,
    reduce_rows,
    sum_rows,
    tails_of,
    to_single,
)
from .register import twin

COMMODITIES = np.arange(8)


def _supplies(c: Clusters, places: Array, base: int, shares: Array) -> Array:
    return c.demands[c.rows, None] * ((places[c.rows, None] - base == COMMODITIES) - c.each(shares[c.chosen]))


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


@twin
def add_flows(
    c: Clusters,
    conductances: Array,
    units: Array,
    places: Array,
    base: int,
    shares: Array,
    potentials: Array,
    parent: Array,
    position: Array,
    size: Array,
    rounding: float,
    loads: Array,
    sound: Array,
) -> None:
    tails, heads, arcs, starts = c.arcs()
    scaled = conductances[arcs] * c.everywhere(units[c.chosen])[tails]
    flows = scaled[:, None] * (potentials[tails].astype(np.float64) - potentials[heads])
    left = _supplies(c, places, base, shares) - np.column_stack([sum_rows(column, starts) for column in flows.T])
    traffic = c.sum(sum_rows(np.abs(flows).sum(axis=1), starts) * (np.diff(starts) + 8))
    sound[c.chosen] &= c.sum(np.abs(left).sum(axis=1)) <= 4 * c.totals

    left *= c.each(c.demand_scales)[:, None]
    sums = np.zeros((c.n + 1, len(COMMODITIES)), np.int64)
    sums[position[c.rows] + 1] = np.where(np.abs(left) < 9e18, left, 0)
    sums, signs = np.cumsum(sums, axis=0), 1.0 * (parent[tails] == heads) - (parent[heads] == tails)
    children = np.where(signs > 0, tails, heads)
    below = sums[position[children] + size[children]] - sums[position[children]]
    flows += below * (signs / c.everywhere(c.demand_scales)[tails])[:, None]
    margins = c.everywhere(rounding * (traffic + (c.sizes + 64.0) * c.totals))
    loads[arcs] += np.abs(flows).sum(axis=1) + np.where(signs != 0, margins[tails], 0.0)


@twin
def set_conductances(
    c: Clusters,
    parts: Array,
    kappas: Array,
    phi: float,
    first: int,
    ease: float,
    most_strain: float,
    loads: Array,
    conductances: Array,
    inverses: Array,
) -> None:
    tails, heads, arcs, starts = c.arcs()
    room = np.fmax(0.0, 1 / (2 * phi) - kappas[tails] * (parts[tails] == parts[heads]))
    if first:
        per_weight = c.everywhere(np.diff(starts[c.starts]) / c.volumes)[tails]
        conductances[arcs] = to_single(c.weights[arcs] * per_weight * (2 * phi * room))
    else:
        strain = np.fmin(most_strain, np.fmax(1.0, loads[arcs] / (2 * c.weights[arcs]) / (ease * room)))
        conductances[arcs] = to_single(conductances[arcs] / (strain * strain))
    loads[arcs], inverses[c.rows] = 0, to_single(1 / sum_rows(conductances[arcs].astype(np.float64), starts))


@twin
def find_kappas(c: Clusters, parts: Array, kappas: Array, loads: Array, out: Array) -> None:
    tails, heads, arcs, starts = c.arcs()
    each = kappas[tails] * (parts[tails] == parts[heads]) + loads[arcs] / (2 * c.weights[arcs])
    out[c.chosen] = reduce_rows(np.maximum, np.where(each < np.inf, each, np.inf), starts[c.starts])


@twin
def write_flows(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    potentials: Array,
    parent: Array,
    upward: Array,
    on_forest: int,
    flows: Array,
) -> None:
    tails = tails_of(indptr)
    flows[:] = weights * (potentials[tails] - potentials[indices])
    if on_forest:
        flows += np.where(
            parent[tails] == indices, upward[tails], np.where(parent[indices] == tails, -upward[indices], 0)
        )
