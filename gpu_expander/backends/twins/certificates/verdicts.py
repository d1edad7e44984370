"""Twins of verdicts.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, tails_of
from ..register import twin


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
    kind: int,
    bounds: Array,
    has_centres: int,
    centres: Array,
    all_anchors: Array,
    all_kinds: Array,
    all_bounds: Array,
    all_centres: Array,
) -> None:
    all_kinds[ids[c.rows]], all_centres[ids[c.rows]] = kind, centres[c.rows] if has_centres else 0
    for out, values in ((all_anchors, ids[c.begins]), (all_bounds, bounds[c.chosen])):
        out[ids[c.rows]] = c.each(values)
