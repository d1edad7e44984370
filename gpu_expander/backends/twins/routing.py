"""Twins of routing.cu."""

import numpy as np
from scipy.sparse import diags_array

from ..base import Array
from .common import adjacency, arcs_of, ranges, sum_rows, twin

COMMODITIES = np.arange(8)


def _supplies(demands: Array, slots: Array, shares: Array) -> Array:
    return demands[:, None] * ((slots[:, None] == COMMODITIES) - shares)


def _quotient(a: Array, b: Array) -> Array:
    return np.divide(a, b, out=np.zeros_like(a), where=b > 0)


@twin
def relax_potentials(
    count: int, offsets: Array, indptr: Array, indices: Array, conductances: Array, inverses: Array, demands: Array,
    units: Array, slots: Array, base: int, shares: Array, goals: Array, first: int, last: int,
    potentials: Array, residuals: Array, directions: Array, images: Array, energies: Array, running: Array,
) -> None:  # fmt: skip
    clusters = np.flatnonzero(running[:count])
    if not len(clusters):
        return
    rows, starts = ranges(offsets[clusters], offsets[clusters + 1])
    sizes, owners = np.diff(starts), np.repeat(clusters, np.diff(starts))
    matrix = adjacency(indptr, indices, conductances)[rows][:, rows]
    laplacian = (diags_array(matrix.sum(axis=1)) - matrix).tocsr()
    summing = type(laplacian)((np.ones(len(rows), np.float32), np.arange(len(rows)), starts))
    x, r, p, image, scales = potentials[rows], residuals[rows], directions[rows], images[rows], inverses[rows, None]
    energy, going = energies[clusters], running[clusters]
    for step in range(first, last):
        if not going.any():
            break
        live = True if going.all() else np.repeat(going, sizes)[:, None]
        np.copyto(image, laplacian @ (p if step else x), where=live)
        if step:
            length = np.repeat(_quotient(energy, summing @ (p * image)) * going[:, None], sizes, axis=0)
            x += length * p
            r -= length * image
        else:
            r[:] = _supplies(demands[rows] * units[owners], slots[rows] - base, shares[owners]) - image
            p[:] = energy[:] = 0
        scaled = scales * r
        before, energy = energy, summing @ (scaled * r)
        np.add(scaled, np.repeat(_quotient(energy, before), sizes, axis=0) * p, out=p, where=live)
        going &= energy.sum(axis=1) > goals[clusters]
    potentials[rows], residuals[rows], directions[rows], images[rows] = x, r, p, image
    energies[clusters], running[clusters] = energy, going


def _electrical(potentials: Array, tails: Array, heads: Array, conductances: Array) -> Array:
    return conductances[:, None] * (potentials[tails].astype(np.float64) - potentials[heads])


@twin
def find_leftovers(
    count: int, indptr: Array, indices: Array, conductances: Array, cluster: Array, active: Array, demands: Array,
    sizes: Array, slots: Array, base: int, shares: Array, potentials: Array, scales: Array, position: Array,
    leftovers: Array, excess: Array, traffic: Array,
) -> None:  # fmt: skip
    rows = np.flatnonzero(active[cluster[:count]])
    tails, arcs, offsets = arcs_of(indptr, rows)
    flows = _electrical(potentials, tails, indices[arcs], conductances[arcs] * sizes[cluster[tails]])
    sent = np.column_stack([sum_rows(column, offsets) for column in flows.T])
    left = _supplies(demands[rows], slots[rows] - base, shares[cluster[rows]]) - sent
    scaled = left * scales[cluster[rows], None]
    leftovers.reshape(-1, count)[:, position[rows]] = np.where(np.abs(scaled) < 9e18, scaled, 0).T
    excess[rows] = np.abs(left).sum(axis=1)
    traffic[rows] = sum_rows(np.abs(flows).sum(axis=1), offsets) * (np.diff(offsets) + 8)


@twin
def add_flows(
    count: int, indptr: Array, indices: Array, conductances: Array, cluster: Array, active: Array, sizes: Array,
    potentials: Array, parent: Array, position: Array, size: Array, sums: Array, steps: Array, margins: Array,
    loads: Array,
) -> None:  # fmt: skip
    tails, arcs, _ = arcs_of(indptr, np.flatnonzero(active[cluster[:count]]))
    heads, owners = indices[arcs], cluster[tails]
    flows = _electrical(potentials, tails, heads, conductances[arcs] * sizes[owners])
    signs = 1.0 * (parent[tails] == heads) - (parent[heads] == tails)
    children = np.where(signs > 0, tails, heads)
    begins = position[children, None] + COMMODITIES * count
    flows += (sums[begins + size[children, None]] - sums[begins]) * (signs * steps[owners])[:, None]
    loads[arcs] += np.abs(flows).sum(axis=1) + np.where(signs != 0, margins[owners], 0.0)
