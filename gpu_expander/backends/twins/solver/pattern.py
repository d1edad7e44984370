"""Twins of pattern.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, arcs_of, ranges
from ..register import twin
from .ordering import LOW_HALF


@twin
def list_pattern(
    c: Clusters,
    room: int,
    order: Array,
    places: Array,
    columns: Array,
    column_starts: Array,
    later: Array,
    row_starts: Array,
    earlier: Array,
    links: Array,
    edge_tails: Array,
    edge_arcs: Array,
    edge_entries: Array,
) -> None:
    ends, bases = c.begins + c.sizes, room * (c.begins + c.indptr[c.begins].astype(np.int64))
    listed = columns[ranges(bases, bases + column_starts[ends] - column_starts[c.begins])[0]]
    owners, entries, _ = arcs_of(column_starts, c.rows)
    keys = np.sort(owners << 32 | places[listed])
    rows = keys & LOW_HALF
    by_row = np.argsort(rows, kind="stable")
    later[entries], earlier[entries], links[entries] = order[rows], order[owners[by_row]], entries[by_row]
    lengths = np.bincount(rows, minlength=c.n)[c.rows]
    row_starts[c.rows] = c.each(column_starts[c.begins]) + c.prefixes(lengths) - lengths

    edges = c.edges()[0]
    pairs = np.sort([places[edge_tails[edges]], places[c.indices[edge_arcs[edges]]]], axis=0)
    edge_entries[edges] = entries[np.searchsorted(keys, pairs[0].astype(np.int64) << 32 | pairs[1])]
