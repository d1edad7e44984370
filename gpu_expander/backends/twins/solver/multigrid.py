"""Twins of multigrid.cu."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import (
    Clusters,
    adjacency,
    arcs_of,
    quotient,
    ranges,
)
from ..register import twin

DAMPING = 0.8


class _Tier:
    """The nodes of some clusters on one tier, with their matrix. Vectors have a row for each of those nodes."""

    def __init__(self, nodes: Array, indptr: Array, indices: Array, conductances: Array, leaks: Array) -> None:
        _, arcs, starts = arcs_of(indptr, nodes)
        self.nodes, self.leaks, self.boost = nodes, leaks, 0.0
        self.links = adjacency(starts, np.searchsorted(nodes, indices[arcs]), conductances[arcs].astype(np.float64))
        self.diagonal = (self.links.sum(axis=1) + leaks)[:, None]
        self.inverses = np.where(self.diagonal > 1e-30, DAMPING / self.diagonal, 0.0)
        self.above: _Tier | None = None
        self.gathering: Array = None
        """The matrix that sums each node into its parent."""

    def times(self, x: Array) -> Array:
        return self.diagonal * x - self.links @ x

    def cycle(self, residuals: Array) -> Array:
        x = self.inverses * residuals
        if self.above is not None:
            x = x + self.boost * (self.gathering.T @ self.above.cycle(self.gathering @ (residuals - self.times(x))))
        return x + self.inverses * (residuals - self.times(x))


def _stack(
    bottom: _Tier, chosen: Array, offsets: Array, graph: tuple[Array, Array, Array], parents: Array, boost: float
) -> None:
    """Puts the coarser tiers of these clusters on top, until each is one node."""
    for number in range(1, len(offsets)):
        chosen = chosen[np.diff(offsets[number - 1])[chosen] > 1]
        if not len(chosen):
            return
        children, nodes = (ranges(each[chosen], each[chosen + 1])[0] for each in offsets[number - 1 : number + 1])
        places = (np.searchsorted(nodes, parents[children]), np.searchsorted(bottom.nodes, children))
        bottom.gathering = csr_array((np.ones(len(children)), places), shape=(len(nodes), len(bottom.nodes)))
        bottom.above, bottom.boost = _Tier(nodes, *graph, bottom.gathering @ bottom.leaks), boost
        bottom = bottom.above
        bottom.inverses[bottom.links.sum(axis=1) <= 1e-30] = 0.0


@twin
def solve_iterated(
    c: Clusters,
    conductances: Array,
    leaks: Array,
    lanes: int,
    set_starts: Array,
    currents: Array,
    potentials: Array,
    is_cold: int,
    tolerances: Array,
    limits: Array,
    unsolved: Array,
    boost: float,
    is_tiered: Array,
    tiers: int,
    tier_offsets: Array,
    tier_indptr: Array,
    tier_indices: Array,
    tier_conductances: Array,
    child_starts: Array,
    children: Array,
    parents: Array,
    node_leaks: Array,
    inverses: Array,
    residuals: Array,
    corrections: Array,
    spare: Array,
    directions: Array,
) -> None:
    """It takes all sets at once, in double precision."""
    bottom = _Tier(c.rows, c.indptr, c.indices, conductances, leaks[c.rows])
    graph, has_tiers = (tier_indptr, tier_indices, tier_conductances), is_tiered[c.chosen] & (tiers > 1)
    _stack(bottom, c.chosen[has_tiers], tier_offsets.reshape(tiers, -1), graph, parents, boost)

    (rows, is_real), potentials = c.rows_of_sets(set_starts), potentials.reshape(-1, lanes)
    wanted = currents.reshape(-1, lanes)[rows].reshape(len(rows), -1).astype(np.float64)
    x = np.zeros_like(wanted) if is_cold else potentials[rows].reshape(wanted.shape).astype(np.float64)
    left, goals = wanted - bottom.times(x), tolerances[c.chosen, None] * (c.summing @ np.abs(wanted))
    direction, energy, going = np.zeros_like(x), np.zeros_like(goals), np.ones(goals.shape, bool)
    for step in itertools.count():
        is_open = (c.summing @ np.abs(left) > goals).reshape(len(goals), -1, lanes).any(axis=2)
        going &= np.repeat(is_open, lanes, axis=1) & (step < limits[c.chosen, None])
        if not going.any():
            break
        scaled = bottom.inverses * left
        if has_tiers.any():
            scaled = np.where(c.each(has_tiers)[:, None], bottom.cycle(left), scaled)
        before, energy = energy, c.summing @ (left * scaled)
        direction = scaled + c.each(quotient(energy, before) * going) * direction
        image = bottom.times(direction)
        length = c.each(quotient(energy, c.summing @ (direction * image)) * going)
        x, left = x + length * direction, left - length * image
    potentials[rows[is_real]], unsolved[c.chosen] = x.reshape(len(rows), -1, lanes)[is_real], is_open.any(axis=1)
