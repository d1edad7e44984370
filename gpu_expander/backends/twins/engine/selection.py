"""Twins of selection.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin


@twin
def list_wanted(
    count: int,
    clusters: int,
    wanted: Array,
    offsets: Array,
    indptr: Array,
    places: Array,
    new_offsets: Array,
    vertex_starts: Array,
    arc_starts: Array,
    extent: Array,
) -> None:
    chosen, sizes, arcs = np.flatnonzero(wanted), np.diff(offsets) * wanted, np.diff(indptr[offsets]) * wanted
    vertex_starts[:], arc_starts[:] = np.cumsum(sizes) - sizes, np.cumsum(arcs) - arcs
    places[: len(chosen)], new_offsets[: len(chosen) + 1] = chosen, np.append(0, np.cumsum(sizes[chosen]))
    extent[:] = (sizes.astype(np.int64) + arcs).max(), sizes.max(), arcs.sum(), len(chosen), sizes.sum()


@twin
def copy_clusters(
    c: Clusters,
    vertex_starts: Array,
    arc_starts: Array,
    ids: Array,
    rows: Array,
    new_indptr: Array,
    new_indices: Array,
    new_weights: Array,
    new_demands: Array,
    new_ids: Array,
) -> None:
    rows[:], new_demands[:], new_ids[:] = c.rows, c.demands[c.rows], ids[c.rows]
    new_indptr[:], new_indices[:] = c.matrix.indptr, c.matrix.indices
    if not c.batch["unit"]:
        new_weights[:] = c.matrix.data


@twin
def list_edges(c: Clusters, tails: Array, arcs: Array) -> None:
    ends, heads, listed, _ = c.arcs()
    edges = c.edges()[0]
    tails[edges], arcs[edges] = ends[ends < heads], listed[ends < heads]
