"""Twins of verdicts.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, tails_of
from ..register import twin


@twin
def accept_bounds(
    count: int,
    wanted: Array,
    new_bounds: Array,
    aims: Array,
    kind: int,
    floors: Array,
    is_open: Array,
    kinds: Array,
    taken: Array,
) -> None:
    taken[:] = wanted & is_open & (new_bounds >= floors)
    is_open[taken], kinds[taken], floors[taken] = (new_bounds < aims)[taken], kind, new_bounds[taken]


@twin
def record_edges(
    c: Clusters, ids: Array, values: Array, all_indptr: Array, all_indices: Array, all_values: Array
) -> None:
    tails, heads, arcs, _ = c.arcs()
    keys = (ids[tails].astype(np.int64) << 32 | ids[heads])[tails < heads]
    all_values[np.searchsorted(tails_of(all_indptr) << 32 | all_indices, keys)] = values[arcs[tails < heads]]


@twin
def record_proofs(
    c: Clusters,
    ids: Array,
    kinds: Array,
    bounds: Array,
    centres: Array,
    all_anchors: Array,
    all_kinds: Array,
    all_bounds: Array,
    all_centres: Array,
) -> None:
    all_centres[ids[c.rows]] = centres[c.rows]
    for out, values in ((all_anchors, ids[c.begins]), (all_kinds, kinds[c.chosen]), (all_bounds, bounds[c.chosen])):
        out[ids[c.rows]] = c.each(values)
