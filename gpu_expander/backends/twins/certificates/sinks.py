"""Twins of sinks.cu."""

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import Clusters, fixed_or_zero, ranges, reduce_rows
from ..register import twin
from .centre import CENTRE_TOLERANCE

LANES = 8


def _edges(c: Clusters) -> tuple[Array, Array, Array, Array]:
    """The ends of the edges, their arcs from the lower ends, and where each cluster's edges start."""
    tails, heads, arcs, starts = c.arcs()
    upward = tails < heads
    return tails[upward], heads[upward], arcs[upward], starts[c.starts] // 2


@twin
def check_sinks(
    c: Clusters,
    sink_starts: Array,
    sinks: Array,
    shares: Array,
    conductances: Array,
    potential_starts: Array,
    potentials: Array,
    parent: Array,
    position: Array,
    size: Array,
    bounds: Array,
    chords: Array,
    loads: Array,
) -> None:
    listed, starts = ranges(LANES * sink_starts[c.chosen], LANES * sink_starts[c.chosen + 1])
    owners, own = np.repeat(np.arange(len(c.chosen)), np.diff(starts)), shares.ravel()[listed].astype(np.float64)
    is_inside = (sinks[listed] >= c.begins[owners]) & (sinks[listed] < (c.begins + c.sizes)[owners])
    totals, faults = (np.bincount(owners, each, len(c.chosen)) for each in (own, ~(is_inside & (own >= 0))))
    is_sound, bounds[c.chosen] = (faults == 0) & (np.abs(totals - 1) <= CENTRE_TOLERANCE), 0
    if not is_sound.any():
        return
    c, widths = c.only(is_sound), np.diff(sink_starts)
    tails, _, arcs, starts = _edges(c)
    loads = np.zeros(len(c.indices))
    for number in range(widths[c.chosen].max()):
        some = c.only(widths[c.chosen] > number)
        firsts = some.each(potential_starts[some.chosen] + number * some.sizes - some.begins)
        x = np.zeros((c.n, LANES), np.float32)
        x[some.rows] = potentials[firsts + some.rows]
        sets = sink_starts[some.chosen] + number
        _add_loads(some, sinks.reshape(-1, LANES)[sets], shares[sets], conductances, x, (parent, position, size), loads)
    ratios = c.weights[arcs] / (np.maximum(loads[arcs], 4.0) / c.everywhere(c.demand_scales)[tails])
    bounds[c.chosen] = totals[is_sound] * np.minimum(reduce_rows(np.minimum, ratios, starts, np.inf), 1e308)


def _add_loads(
    c: Clusters, sinks: Array, shares: Array, conductances: Array, x: Array, tree: tuple[Array, ...], loads: Array
) -> None:
    """Of the flows to one set of sinks in each cluster."""
    (tails, heads, arcs, starts), (parent, position, size) = _edges(c), tree
    demands, owners = (
        fixed_or_zero(c.demands[c.rows], c.each(c.demand_scales)),
        np.repeat(np.arange(len(sinks)), np.diff(starts)),
    )
    totals, in_tree = c.sum(demands), (parent[tails] == heads) | (parent[heads] == tails)
    currents = conductances[arcs, None] * (x[tails] - x[heads])
    is_used = (np.abs(currents) < 2) & ~in_tree[:, None]
    flows = np.where(is_used, currents * totals.astype(np.float32)[owners, None], 0).astype(np.int64)

    ends, signs = position[np.column_stack([tails, heads]).ravel()] + 1, np.tile([-1, 1], len(tails))
    sums = csr_array((signs, ends, 2 * np.arange(len(tails) + 1)), shape=(len(tails), c.n + 1)).T @ flows
    sums[position[c.rows] + 1] += demands[:, None]
    sums[position[sinks] + 1, np.arange(LANES)] -= totals[:, None]
    sums, children = np.cumsum(sums, axis=0), np.where(parent[tails] == heads, tails, heads)[in_tree]
    flows[in_tree] = sums[position[children] + size[children]] - sums[position[children]]
    loads[arcs] += (shares[owners] * np.abs(flows.astype(np.float64))).sum(axis=1)
