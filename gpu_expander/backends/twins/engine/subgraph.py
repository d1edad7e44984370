"""Twins of subgraph.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, sum_rows
from ..register import twin


@twin
def count_arcs(c: Clusters, labels: Array, crossing: int, counts: Array) -> None:
    rows = c.rows[labels[c.rows] >= 0]
    tails, heads, _, starts = c.arcs(rows)
    counts[rows] = sum_rows(((labels[heads] == labels[tails]) != crossing).astype(np.int32), starts)


@twin
def place_rows(
    length: int,
    rows: Array,
    keys: Array,
    counts: Array,
    demands: Array,
    ids: Array,
    position: Array,
    new_indptr: Array,
    new_offsets: Array,
    new_demands: Array,
    new_ids: Array,
) -> None:
    position[rows], new_demands[:], new_ids[:] = np.arange(length), demands[rows], ids[rows]
    new_indptr[:], new_offsets[:] = np.append(0, np.cumsum(counts[rows])), np.append(0, np.cumsum(np.bincount(keys)))


@twin
def copy_inner_arcs(
    c: Clusters, labels: Array, position: Array, new_indptr: Array, new_indices: Array, new_weights: Array
) -> None:
    rows = c.rows[labels[c.rows] >= 0]
    tails, heads, arcs, _ = c.arcs(rows[np.argsort(position[rows])])
    inner = labels[heads] == labels[tails]
    new_indices[:] = position[heads[inner]]
    if not c.batch["unit"]:
        new_weights[:] = c.weights[arcs[inner]]
