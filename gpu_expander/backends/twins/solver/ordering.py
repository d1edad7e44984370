"""Twins of ordering.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, mix, ranges, reduce_rows
from ..register import twin
from .fronts import PIVOTS, ranks_within, stride_for

LARGEST_FRONT, LIST_ROOM, MOST_ROUNDS, BITS = 2048, 4, 4096, 256
SCRAMBLE, UNSCRAMBLE, LOW_HALF = 2654435761, 244002641, 0xFFFFFFFF


class _QuotientGraph:
    """The rows of all variables as pairs of a variable and a node, sorted. Each row holds its own variable too."""

    def __init__(self, c: Clusters) -> None:
        tails, heads, _, _ = c.arcs()
        self.begins = c.everywhere(c.begins.astype(np.int64))
        bits = mix(c.rows - self.begins[c.rows], 0) % np.uint64(BITS)
        self.signatures, self.marks = np.zeros((c.n, BITS // 64), np.uint64), np.zeros(c.n, np.int64)
        self.signatures[c.rows, bits // np.uint64(64)] = np.uint64(1) << bits % np.uint64(64)
        self.keys, self.largest, self.reach = np.zeros((3, c.n), np.int64)
        self.set_rows(np.append(tails, c.rows), np.append(heads, c.rows))

    def set_rows(self, tails: Array, nodes: Array) -> None:
        pairs = np.sort(tails.astype(np.int64) << 32 | nodes)
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        self.tails, self.nodes = pairs >> 32, pairs & LOW_HALF
        self.starts = np.flatnonzero(np.diff(self.tails, prepend=-1))
        self.variables = self.tails[self.starts]

    def score(self) -> None:
        own, is_element = self.variables, self.marks[self.nodes] > 0
        bits = np.bitwise_or.reduceat(self.signatures[self.nodes], self.starts)
        self.reach[own] = np.bitwise_count(bits).sum(axis=1)
        largest = np.maximum.reduceat(self.marks[self.nodes] << 32 | self.nodes, self.starts)
        self.largest[own] = np.where(largest >> 32, largest & LOW_HALF, own)
        self.keys[own] = (2 * self.reach[own] - (largest >> 32)) << 32 | (own - self.begins[own]) * SCRAMBLE & LOW_HALF
        self.keys[self.nodes[is_element]] = 2**62
        np.minimum.at(self.keys, self.nodes[is_element], self.keys[self.tails[is_element]])

    def choose(self) -> tuple[Array, Array]:
        """The variables that are eliminated, and their leaders."""
        own, allegiance, may_go = self.variables, self.keys.copy(), np.zeros(len(self.keys), bool)
        theirs = self.keys[self.largest[own]]
        allegiance[own] = np.where(theirs >> 32 == self.keys[own] >> 32, theirs, self.keys[own])
        lead = allegiance[self.nodes] - allegiance[self.tails]
        may_go[own] = np.logical_and.reduceat(np.where(self.marks[self.nodes], lead == 0, lead >= 0), self.starts)
        leaders = self.begins[own] + (allegiance[own] * UNSCRAMBLE & LOW_HALF)
        goes = may_go[own] & may_go[leaders]
        return own[goes], leaders[goes]

    def relink(self, has_ended: Array, above: Array, stays: Array, members: Array) -> None:
        tails, nodes = self.tails, self.nodes
        is_covered = (self.marks[nodes] == 0) & (self.largest[nodes] == self.largest[tails]) & (nodes != tails)
        kept = stays[tails] & (has_ended[nodes] | ~is_covered)
        self.set_rows(tails[kept], np.where(has_ended[nodes], above[nodes], nodes)[kept])
        is_new = has_ended[self.nodes]
        elements = self.nodes[is_new]
        self.signatures[elements] = 0
        np.bitwise_or.at(self.signatures, elements, self.signatures[self.tails[is_new]])
        self.marks[elements] = np.bitwise_count(self.signatures[elements]).sum(axis=1)
        np.add.at(members, elements, 1)


def _multiplications(pivots: Array, members: Array) -> Array:
    members = np.minimum(members, LARGEST_FRONT).astype(np.int64)
    sizes = np.minimum(pivots, LARGEST_FRONT) + members
    return (sizes**3 - sizes) // 6 - (members**3 - members) // 6


def _merge(
    graph: _QuotientGraph, parents: Array, absorbed: Array, padding: int, pivots: Array, members: Array, children: Array
) -> Array:
    """Each leader merges the best of its children, for as long as that gains. Returns the pivots that each takes in."""
    taken = np.zeros(len(pivots), np.int64)
    while len(absorbed):
        reach = graph.reach[parents]
        strangers = ((reach - graph.marks[absorbed]) * (256 * BITS // (BITS + 1 - reach)) >> 8) + taken[parents]
        gains = padding + 2 * members[absorbed] - pivots[absorbed] * strangers
        parents, absorbed, gains = (each[gains >= 0] for each in (parents, absorbed, gains))
        starts = np.flatnonzero(np.diff(parents, prepend=-1))
        best = reduce_rows(np.maximum, gains << 32 | absorbed, np.append(starts, len(gains))) & LOW_HALF
        taken[parents[starts]] += pivots[best]
        children[parents[starts]] += children[best]
        pivots[best] = 0
        parents, absorbed = parents[pivots[absorbed] > 0], absorbed[pivots[absorbed] > 0]
    return taken


@twin
def order_vertices(
    c: Clusters,
    budgets: Array,
    room: int,
    padding: int,
    above: Array,
    pivots: Array,
    members: Array,
    children: Array,
    costs: Array,
    extents: Array,
    lists: Array,
    list_starts: Array,
    entries: Array,
) -> None:
    costs[c.chosen] = np.inf
    c = c.only(c.reduce(np.maximum, np.diff(c.indptr)[c.rows]) < LARGEST_FRONT)
    count, work, owners = len(c.chosen), c.sizes + c.arc_counts, c.everywhere(np.arange(len(c.chosen)))
    cost, listed, is_wide = np.zeros(count, np.int64), np.ones(count, np.int64), np.zeros(count, bool)
    most = budgets[c.chosen] * work
    graph, bases = _QuotientGraph(c), LIST_ROOM * (c.begins + c.indptr[c.begins].astype(np.int64))

    def summed(vertices: Array, values: Array) -> Array:
        return np.bincount(owners[vertices], values, count).astype(np.int64)

    for number in range(MOST_ROUNDS + 1):
        if not len(graph.variables):
            break
        graph.score()
        going, leaders = graph.choose()
        has_ended, is_leader = np.zeros((2, c.n), bool)
        has_ended[going], is_leader[leaders], above[going] = True, True, leaders
        is_absorbed = is_leader[graph.tails] & (graph.marks[graph.nodes] > 0)
        parents, absorbed = graph.tails[is_absorbed], graph.nodes[is_absorbed]
        has_ended[absorbed], above[absorbed] = True, parents
        is_wide[owners[absorbed[pivots[absorbed] + members[absorbed] > LARGEST_FRONT]]] = True
        taken = _merge(graph, parents, absorbed, padding, pivots, members, children)
        pivots += taken + np.bincount(leaders, minlength=c.n)

        finished = absorbed[pivots[absorbed] > 0]
        np.add.at(children, above[finished], 1)
        list_starts[finished] = listed[owners[finished]] + ranks_within(owners[finished], members[finished])
        listed += summed(finished, members[finished])
        cost += summed(finished, _multiplications(pivots[finished], members[finished]))
        is_wide |= (listed > LIST_ROOM * work) | (cost > most)
        is_wide[owners[going]] |= number == MOST_ROUNDS

        is_listed = has_ended[graph.nodes] & (graph.marks[graph.nodes] > 0) & (pivots[graph.nodes] > 0)
        pairs = np.sort((graph.nodes << 32 | graph.tails)[is_listed & ~is_wide[owners[graph.tails]]])
        elements = pairs >> 32
        starts = bases[owners[elements]] + list_starts[elements]
        lists[starts + ranks_within(elements, np.ones_like(pairs))] = pairs & LOW_HALF
        graph.relink(has_ended, above, ~has_ended & ~is_wide[owners], members)

    supernodes, roots = c.rows[pivots[c.rows] > 0], c.rows[above[c.rows] == c.rows]
    links, starts = ranges(np.zeros_like(supernodes), -(-pivots[supernodes] // PIVOTS))
    supernodes = np.repeat(supernodes, np.diff(starts))
    left = pivots[supernodes] - PIVOTS * links
    sizes = left + members[supernodes]
    totals = [summed(supernodes, each) for each in (None, sizes, np.minimum(left, PIVOTS) * stride_for(sizes))]
    cost += summed(roots, _multiplications(pivots[roots], 0))
    is_wide |= (summed(roots, 1 + (pivots[roots] > LARGEST_FRONT)) != 1) | (cost > most) | (totals[2] > room * work)
    costs[c.chosen], extents.reshape(3, -1)[:, c.chosen] = np.where(is_wide, np.inf, cost / work), ~is_wide * totals
