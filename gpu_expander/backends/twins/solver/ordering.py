"""Twins of ordering.cu."""

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import Clusters, arcs_of, ranges, reduce_rows, tails_of
from ..register import twin
from .widths import LONGEST_LIST, WORDS_PER_ENTRY

LOW_HALF = 0xFFFFFFFF


def _ranks_within(owners: Array, values: Array) -> Array:
    """The sum of the values before each one, among those of its owner. Owners are sorted."""
    before = np.cumsum(values) - values
    return before - before[np.searchsorted(owners, owners)]


def _eliminated(graph: Array, leaders: Array, kept: Array) -> Array:
    """The graph on the kept vertices, in which the neighbours of each leader are joined."""
    rows = graph[kept]
    links = rows[:, leaders]
    joined = csr_array(rows[:, kept] + links @ links.T)
    joined.data[tails_of(joined.indptr) == joined.indices] = False
    joined.eliminate_zeros()
    return joined


def _ranks(graph: Array, leaders: Array, has_twins: Array) -> Array:
    """0 for the leaders, from 1 on for the twins of each that a mask marks, and -1 for all others."""
    degrees, ranks = np.diff(graph.indptr), np.full(graph.shape[0], -1)
    ranks[leaders] = 0
    tails, arcs, _ = arcs_of(graph.indptr, leaders[has_twins])
    pairs = np.sort((tails << 32 | graph.indices[arcs])[degrees[tails] == degrees[graph.indices[arcs]]])
    if len(pairs):
        pairs = pairs[np.diff((graph[pairs >> 32] != graph[pairs & LOW_HALF]).indptr) == 2]
        ranks[pairs & LOW_HALF] = 1 + _ranks_within(pairs >> 32, np.ones_like(pairs))
    return ranks


@twin
def order_vertices(
    c: Clusters,
    room: int,
    budget: float,
    most_cost: float,
    laxity: float,
    order: Array,
    places: Array,
    levels: Array,
    depths: Array,
    lengths: Array,
    columns: Array,
    costs: Array,
    graphs: Array,
) -> None:
    count, ends = len(c.chosen), c.begins + c.sizes
    graph, alive, owners = c.matrix_of(np.ones(len(c.indices), bool)), c.rows, c.each(np.arange(count))
    work, bases = c.sizes + c.arc_counts, room * (c.begins + c.indptr[c.begins].astype(np.int64))
    entries, cost, is_wide, has_lists = (
        np.zeros(count, int),
        np.zeros(count),
        np.zeros(count, bool),
        np.ones(count, bool),
    )
    depths[c.chosen] = levels[c.rows] = 0

    def summed(values: Array) -> Array:
        return np.bincount(owners, values, count).astype(np.int64)

    while len(alive):
        degrees, left = np.diff(graph.indptr).astype(np.int64), summed(None)
        arcs = summed(degrees)
        has_lists &= (left + 1) * ((left + 63) // 64) > np.minimum(room * work // 2, WORDS_PER_ENTRY * arcs + left)

        # Choose the leaders and their twins.
        keys = degrees << 32 | (alive - c.begins[owners]) * 2654435761 % 2**32
        lowest = reduce_rows(np.minimum, degrees, np.append(0, np.cumsum(left)))
        highest = lowest + np.ceil(np.where(has_lists, 1.0, laxity) * (arcs / left - lowest))
        is_first = keys < reduce_rows(np.minimum, keys[graph.indices], graph.indptr, 2**62)
        leaders = np.flatnonzero((degrees <= highest[owners]) & is_first)
        ranks = _ranks(graph, leaders, ~has_lists[owners[leaders]])

        # Give them their places, level after level.
        gone = np.flatnonzero(ranks >= 0)
        gone = gone[np.lexsort((ranks[gone], owners[gone]))]
        theirs, sizes = owners[gone], degrees[gone] - ranks[gone]
        places[alive[gone]] = taken = (ends - left)[theirs] + _ranks_within(theirs, np.ones_like(gone))
        order[taken], lengths[taken] = alive[gone], sizes
        np.maximum.at(levels, (c.begins + depths[c.chosen])[theirs] + ranks[gone], taken + 1)
        np.maximum.at(depths, c.chosen[theirs], depths[c.chosen[theirs]] + ranks[gone] + 1)

        # List their columns, if they fit.
        firsts = (bases + entries)[theirs] + _ranks_within(theirs, sizes)
        entries += np.bincount(theirs, sizes, count).astype(np.int64)
        cost += np.bincount(theirs, sizes * (sizes + 1) // 2, count)
        is_wide |= (np.maximum(entries, arcs) > room * work) | (cost > np.minimum(budget * work, most_cost))
        gone, firsts, sizes = (each[~is_wide[theirs]] for each in (gone, firsts, sizes))
        tails, listed, starts = arcs_of(graph.indptr, gone)
        heads = graph.indices[listed]
        pairs = (tails_of(starts) << 32 | alive[heads])[(ranks[heads] < 0) | (ranks[heads] > ranks[tails])]
        columns[ranges(firsts, firsts + sizes)[0]] = np.sort(pairs) & LOW_HALF

        # Merge what they leave.
        stays = ranks < 0
        most = summed((degrees + graph @ ((degrees - 2) * ~stays)) * stays)
        is_wide |= has_lists & ((most > room * work) | (summed(stays & (degrees > LONGEST_LIST)) > 0))
        cost += arcs * has_lists
        kept = np.flatnonzero(stays & ~is_wide[owners])
        graph, alive, owners = _eliminated(graph, leaders, kept), alive[kept], owners[kept]
    lengths[c.rows[c.each(is_wide)]], costs[c.chosen] = 0, np.where(is_wide, np.inf, cost / work)
