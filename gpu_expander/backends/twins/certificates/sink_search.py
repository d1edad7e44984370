"""Twins of sink_search.cu."""

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import Clusters, fixed, inverse_root, ranges, tails_of, to_single
from ..register import twin
from .sinks import LANES

COLD, LEAST_OPENNESS, COST_SCALE = np.float32(0.03), np.float32(0.01), np.float32(2**20)


def _intakes(c: Clusters, phis: Array) -> Array:
    phis = phis[c.chosen]
    return (c.degrees[c.rows] + c.each(phis) * c.demands[c.rows]) / c.each(c.volumes + phis * c.totals)


@twin
def count_sinks(c: Clusters, phis: Array, needs: Array) -> None:
    supplies = phis[c.chosen] * c.totals
    needs[c.chosen] = supplies / (c.volumes + supplies) / c.sum(_intakes(c, phis) ** 2)


@twin
def draw_sinks(c: Clusters, phis: Array, remoteness: Array, sink_starts: Array, sinks: Array) -> None:
    nearness = np.where(remoteness[c.rows] >= 0, 1 / (1 + remoteness[c.rows].astype(float)), 1.0)
    roots = _intakes(c, phis) * nearness
    odds, listed = (
        fixed(roots * roots, 2.0**60),
        ranges(LANES * sink_starts[c.chosen], LANES * sink_starts[c.chosen + 1]),
    )
    spacing, through = c.each(c.sum(odds) / np.diff(listed[1])), c.prefixes(odds)
    before, after = ((each / spacing + 0.5).astype(int) for each in (through - odds, through))
    sinks[listed[0]] = np.repeat(c.rows, after - before)


def _balance(loads: Array, starts: Array, shares: Array, goal: float, shifts: int) -> tuple[Array, Array, Array]:
    """From each edge's congestion by each sink: the new shares, each edge's congestion, and each cluster's highest."""
    owners = tails_of(starts)
    for shift in range(shifts + 1):
        congestion = np.einsum("ej,ej->e", loads, shares[owners])
        highest = np.maximum.reduceat(np.where(congestion < np.inf, congestion, np.inf), starts[:-1])
        going = (highest > goal) & (highest < np.inf)
        if shift == shifts or not going.any():
            break
        heat = np.fmax(np.fmax(congestion / highest[owners], 0.1) ** 8 - COLD, 0)
        costs = csr_array((COST_SCALE * heat / highest[owners], np.arange(len(heat)), starts)) @ loads
        shifted = shares * inverse_root(
            costs / np.maximum((shares * costs).sum(axis=1, keepdims=True), 1) + np.float32(0.05)
        )
        shares = np.where(going[:, None], shifted / shifted.sum(axis=1, keepdims=True), shares)
    return shares, congestion, highest


@twin
def search_sinks(
    c: Clusters,
    phis: Array,
    weights: Array,
    demands: Array,
    edge_tails: Array,
    edge_arcs: Array,
    sink_starts: Array,
    sinks: Array,
    potential_starts: Array,
    round: int,
    rounds: Array,
    goal: float,
    hope: float,
    shifts: int,
    ease: float,
    conductances: Array,
    shares: Array,
    potentials: Array,
    reached: Array,
    goes_on: Array,
    centres: Array,
    heights: Array,
    congestion: Array,
    costs: Array,
) -> None:
    """Clusters with about as many sinks go together, padded to the most with shares of zero."""
    counts, each_share, goes_on[c.chosen] = LANES * np.diff(sink_starts), shares.reshape(-1), True
    classes = np.frexp(counts[c.chosen] - 1)[1]
    for some in (c.only(classes == each) for each in np.unique(classes)):
        (rows, has_set), columns = some.rows_of_sets(potential_starts), np.arange(counts[some.chosen].max())
        is_real = columns < counts[some.chosen, None]
        slots = LANES * sink_starts[some.chosen, None] + columns * is_real
        if round:
            x, (edges, starts) = potentials[rows].reshape(len(rows), -1), some.edges()
            tails, arcs, owners = edge_tails[edges], edge_arcs[edges], tails_of(starts)
            supplies = (phis[some.chosen] * some.totals * some.arc_counts / some.volumes).astype(np.float32)
            per_drop = np.where(weights[arcs] > 0, supplies[owners] * (conductances[arcs] / weights[arcs]), 0)
            drops = x[np.searchsorted(some.rows, tails)] - x[np.searchsorted(some.rows, c.indices[arcs])]
            own, congested, highest = _balance(
                per_drop[:, None] * np.abs(drops), starts, each_share[slots] * is_real, goal, shifts
            )

            before, now = reached[some.chosen], 1 / highest.astype(np.float64)
            going = (now * goal < 1) & ((now + hope * np.abs(now - before)) * goal >= 1) & (round < rounds[some.chosen])
            reached[some.chosen], goes_on[some.chosen] = now, going
            _relieve(c, weights, conductances, tails, arcs, going[owners] * (congested / np.float64(ease * goal)))
            np.add.at(centres, sinks[slots[~going]], own[~going])
            has_failed = some.each(~going & (now * goal < 1))
            heights[some.rows[has_failed]] = (x * some.each(own)).sum(axis=1)[has_failed]
        else:
            own, going = np.broadcast_to(1 / counts[some.chosen, None], is_real.shape), goes_on[some.chosen]
        each_share[slots[is_real]] = own[is_real]

        currents = np.repeat(demands[some.rows, None], len(columns), axis=1)
        currents[np.searchsorted(some.rows, sinks[slots]), columns] -= 1
        is_set = has_set & some.each(going)[:, None]
        potentials[rows[is_set]] = currents.reshape(len(rows), -1, LANES)[is_set]
    centres[c.rows] = np.minimum(centres[c.rows], 1)


def _relieve(c: Clusters, weights: Array, conductances: Array, tails: Array, arcs: Array, strains: Array) -> None:
    tails, arcs, strains = (each[strains > 1] for each in (tails, arcs, strains))
    backs = np.searchsorted(tails_of(c.indptr) << 32 | c.indices, c.indices[arcs].astype(np.int64) << 32 | tails)
    eased = to_single(conductances[arcs] / strains**1.5)
    conductances[arcs] = conductances[backs] = np.maximum(eased, LEAST_OPENNESS * weights[arcs])
