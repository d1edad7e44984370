"""Twins of sink_search.cu."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import Clusters, fixed, inverse_root, ranges, to_single
from ..factors.inverse_iteration import Factor, Pattern
from ..register import twin
from .sinks import COLD, LANES, _edges


def _intakes(c: Clusters, phis: Array) -> Array:
    phis = phis[c.chosen]
    return (c.degrees[c.rows] + c.each(phis) * c.demands[c.rows]) / c.each(c.volumes + phis * c.totals)


@twin
def count_sinks(c: Clusters, phis: Array, fewest: float, usual: float, room: float, sets: Array) -> None:
    supplies, most = phis[c.chosen] * c.totals, room * (1 + c.arc_counts / c.sizes)
    needs = supplies / (c.volumes + supplies) / c.sum(_intakes(c, phis) ** 2) / LANES
    sets[c.chosen] = np.where(fewest * needs <= most, 1 + np.minimum(usual * needs, most), 0)


@twin
def draw_sinks(
    c: Clusters, phis: Array, remoteness: Array, steadiness: float, sink_starts: Array, sinks: Array
) -> None:
    nearness = np.where(remoteness[c.rows] >= 0, steadiness / (steadiness + remoteness[c.rows]), 1.0)
    roots = _intakes(c, phis) * nearness
    odds, listed = (
        fixed(roots * roots, 2.0**60),
        ranges(LANES * sink_starts[c.chosen], LANES * sink_starts[c.chosen + 1]),
    )
    spacing, through = c.each(c.sum(odds) / np.diff(listed[1])), c.prefixes(odds)
    before, after = ((each / spacing + 0.5).astype(int) for each in (through - odds, through))
    sinks[listed[0]] = np.repeat(c.rows, after - before)


class _Round:
    """The flows of one round, on clusters whose sinks are padded to one number with shares of zero."""

    def __init__(self, c: Clusters, factor: Factor, supplies: Array, sinks: Array, strains: Array) -> None:
        """``strains`` has each arc's conductance over its weight."""
        tails, heads, self.arcs, self.starts = _edges(c)
        supply = c.sum(supplies[c.rows].astype(np.float64)).astype(np.float32)
        currents = np.repeat((supplies[c.rows] / c.each(supply))[:, None], sinks.shape[1], axis=1)
        currents[np.searchsorted(c.rows, sinks), np.arange(sinks.shape[1])] -= 1
        self.potentials, self.owners = factor.solve(currents), np.repeat(np.arange(len(sinks)), np.diff(self.starts))
        self.loads = np.abs(
            self.potentials[np.searchsorted(c.rows, tails)] - self.potentials[np.searchsorted(c.rows, heads)]
        )
        self.loads *= (supply[self.owners] * strains[self.arcs])[:, None]

    def balance(self, shares: Array, goal: float, shifts: int) -> tuple[Array, Array, Array]:
        """The new shares, each edge's congestion, and each cluster's highest."""
        for shift in range(shifts + 1):
            congestion = np.einsum("ej,ej->e", self.loads, shares[self.owners])
            highest = np.maximum.reduceat(np.where(congestion < np.inf, congestion, np.inf), self.starts[:-1])
            going = (highest > goal) & (highest < np.inf)
            if shift == shifts or not going.any():
                break
            heat = np.fmax(np.fmax(congestion / highest[self.owners], 0.1) ** 8 - COLD, 0)
            costs = csr_array((heat, np.arange(len(heat)), self.starts)) @ self.loads
            shifted = shares * inverse_root(costs / (shares * costs).sum(axis=1, keepdims=True) + np.float32(0.05))
            shares = np.where(going[:, None], shifted / shifted.sum(axis=1, keepdims=True), shares)
        return shares, congestion, highest


@twin
def search_sinks(
    c: Clusters,
    pattern: Pattern,
    weights: Array,
    supplies: Array,
    sink_starts: Array,
    sinks: Array,
    potential_starts: Array,
    goal: float,
    most_steps: int,
    first_hope: float,
    hope: float,
    shifts: int,
    ease: float,
    conductances: Array,
    fractions: Array,
    pivots: Array,
    shares: Array,
    potentials: Array,
    centres: Array,
    reached: Array,
    congestion: Array,
    hot: Array,
    costs: Array,
) -> None:
    counts, each_share = LANES * np.diff(sink_starts), shares.reshape(-1)
    listed, starts = ranges(LANES * sink_starts[c.chosen], LANES * sink_starts[c.chosen + 1])
    each_share[listed], reached[c.chosen] = np.repeat(1 / counts[c.chosen], np.diff(starts)), 0
    classes = np.frexp(counts[c.chosen] - 1)[1]
    for some in (c.only(classes == each) for each in np.unique(classes)):
        for done in itertools.count():
            factor, columns = Factor(some, pattern, fractions, pivots), np.arange(counts[some.chosen].max())
            if done:
                factor.make_laplacian(conductances, supplies[some.rows])
            is_real = columns < counts[some.chosen, None]
            slots = LANES * sink_starts[some.chosen, None] + columns * is_real
            flows = _Round(some, factor, supplies, sinks[slots], np.where(weights > 0, conductances / weights, 0))
            shifted, congested, highest = flows.balance(each_share[slots] * is_real, goal, shifts)
            each_share[slots[is_real]] = shifted[is_real]
            firsts = some.each(potential_starts[some.chosen] - some.begins) + some.rows
            own = firsts[:, None] + some.each(some.sizes)[:, None] * columns[: len(columns) // LANES]
            potentials[own[some.each(is_real[:, ::LANES])]] = flows.potentials[some.each(is_real)].reshape(-1, LANES)

            before, now = reached[some.chosen], 1 / highest.astype(np.float64)
            has_hope = (now + hope * (now - before)) * goal >= 1 if done else now >= first_hope
            reached[some.chosen], going = now, has_hope & ~(now * goal >= 1) & (done + 1 != most_steps)
            if not going.any():
                break
            arcs, strains = (
                flows.arcs[going[flows.owners]],
                np.maximum(congested[going[flows.owners]] / np.float64(ease * goal), 1),
            )
            conductances[arcs], some = to_single(conductances[arcs] / strains**1.5), some.only(going)
    np.add.at(centres, sinks[listed], each_share[listed])
    centres[c.rows] = np.minimum(centres[c.rows], 1)
