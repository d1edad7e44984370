"""Twins of pattern.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, ranges
from ..register import twin
from .fronts import FRONT, LANES, PIVOTS, ranks_within, spread_out, stride_for


def _grow(c: Clusters, supernodes: Array, above: Array, pivots: Array, members: Array) -> tuple[Array, Array, Array]:
    """The fronts without their offsets, in the order of the pattern; and the cluster and the level of each."""
    heads = c.rows[(pivots[c.rows] > 0) & (above[c.rows] != c.rows)]
    heads = heads[np.argsort(supernodes[above[heads]], kind="stable")]
    parents = supernodes[above[heads]]
    own = c.rows[above[c.rows] == c.rows]
    left, upper, levels, before = (pivots[own] - 1) % PIVOTS + 1, np.full(len(own), -1), list[Array](), 0
    while len(own):
        is_lowest, first = left == pivots[own], np.searchsorted(parents, own)
        counts = np.where(is_lowest, np.searchsorted(parents, own, "right") - first, 1)
        levels.append(np.stack([own, left, upper, counts, np.full(len(own), len(levels))]))
        which, ranks = spread_out(counts)
        upper, before, is_top = before + which, before + len(own), is_lowest[which]
        own, left = own[which], left[which] + PIVOTS
        own[is_top] = heads[(first[which] + ranks)[is_top]]
        left[is_top] = (pivots[own[is_top]] - 1) % PIVOTS + 1

    listed = np.hstack(levels)
    order = np.argsort(np.searchsorted(c.begins, listed[0], "right"), kind="stable")
    own, left, upper, counts, depths = listed[:, order]
    fronts, clusters = np.zeros(len(own), FRONT), np.searchsorted(c.begins, own, "right") - 1
    fronts["supernode"], fronts["pivots"], fronts["size"] = own, np.minimum(left, PIVOTS), left + members[own]
    fronts["parent"] = np.where(upper < 0, -1, np.argsort(order)[upper])
    fronts["first_child"] = np.searchsorted(clusters, clusters) + 1 + ranks_within(clusters, counts)
    fronts["last_child"] = fronts["first_child"] + counts
    return fronts, clusters, depths


def _alternate(sizes: Array, slots: Array, clusters: Array, levels: Array) -> tuple[Array, Array]:
    """Where each front lies in its cluster's workspace, and the size of each workspace. A slot is a cluster's level."""
    totals, rooms = np.bincount(slots, sizes).astype(np.int64), np.zeros(clusters[-1] + 1, np.int64)
    np.maximum.at(rooms, clusters, totals[slots] + totals[slots - 1] * (levels > 0))
    return ranks_within(slots, sizes) + levels % 2 * (rooms[clusters] - totals[slots]), rooms


@twin
def lay_out_fronts(
    c: Clusters,
    above: Array,
    pivots: Array,
    members: Array,
    children: Array,
    lists: Array,
    list_starts: Array,
    list_room: int,
    extent_sums: Array,
    fronts: Array,
    front_starts: Array,
    depths: Array,
    largest: Array,
    level_ends: Array,
    vertices: Array,
    in_parent: Array,
    columns: Array,
    breadths: Array,
    matrix_rooms: Array,
    vector_rooms: Array,
    listed_places: Array,
    gathered: Array,
) -> None:
    """The wanted clusters are all that have extents."""
    supernodes = np.arange(c.n)
    while len(pending := c.rows[pivots[supernodes[c.rows]] == 0]):
        supernodes[pending] = supernodes[above[supernodes[pending]]]
    table, clusters, levels = _grow(c, supernodes, above, pivots, members)
    sizes, own, slots = table["size"].astype(np.int64), table["supernode"], c.begins[clusters] + levels
    entries = table["pivots"] * stride_for(sizes)
    table["rows"], table["panel"] = np.cumsum(sizes) - sizes, np.cumsum(entries) - entries
    table["matrix"], matrix_rooms[c.chosen] = _alternate(sizes * stride_for(sizes) + LANES, slots, clusters, levels)
    table["vector"], vector_rooms[c.chosen] = _alternate(sizes, slots, clusters, levels)
    fronts.view(FRONT)[:], front_starts[c.chosen] = table, np.flatnonzero(levels == 0)
    np.maximum.at(level_ends, slots, np.arange(len(table)) + 1)
    np.maximum.at(depths, c.chosen[clusters], levels + 1)
    np.maximum.at(largest, c.chosen[clusters], table["size"])
    np.maximum.at(breadths, c.chosen[clusters], np.bincount(slots)[slots])

    # A front has the last vertices of its supernode's list, which is sorted by their places.
    lowest, places = np.zeros(c.n, np.int64), np.zeros(c.n, np.int64)
    np.maximum.at(lowest, own, np.arange(len(table)))
    order = c.rows[np.argsort(-lowest[supernodes[c.rows]], kind="stable")]
    places[order], heads = np.arange(len(order)), c.rows[pivots[c.rows] > 0]
    begins = c.everywhere(c.begins.astype(np.int64))[heads]
    starts = list_room * (begins + c.indptr[begins]) + list_starts[heads] * (members[heads] > 0)
    listed = np.append(lists[ranges(starts, starts + members[heads])[0]], c.rows)
    keys = np.sort(np.append(np.repeat(heads, members[heads]), supernodes[c.rows]) << 32 | places[listed])
    ends = np.searchsorted(keys, (own + np.int64(1)) << 32)
    vertices = vertices[:-LANES]  # The rest is only there to be prefetched.
    vertices[:] = order[keys[ranges(ends - sizes, ends)[0]] & 0xFFFFFFFF]

    which, rows = spread_out(sizes)
    keys, is_pivot = which << 32 | places[vertices], rows < table["pivots"][which]

    def rows_in(numbers: Array, among: Array) -> Array:
        return np.searchsorted(keys, numbers.astype(np.int64) << 32 | places[among]) - table["rows"][numbers]

    in_parent[np.flatnonzero(~is_pivot)] = rows_in(table["parent"][which[~is_pivot]], vertices[~is_pivot])
    homes, (tails, heads, arcs, _) = np.zeros(c.n, np.int64), c.arcs()
    homes[vertices[is_pivot]] = which[is_pivot]
    columns[arcs] = rows_in(homes[tails], heads) * (places[heads] > places[tails])
