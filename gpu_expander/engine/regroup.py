"""New batches from old: the pieces of a split, a selection of clusters, and the contraction of groups.

This is the one place that keeps track of which vertex is which, in a batch's ``ids`` and ``rows``.
"""

import copy

from ..backends.base import Array
from .batch import Batch
from .formula import Term, evaluate, items, lazy
from .primitives import (
    Groups,
    converted,
    count_up,
    counted,
    expand,
    number_groups,
    offsets_of,
    put,
    repeated,
    scan,
    sort_keys,
    take,
    which,
)
from .schedule import Extent, Schedule
from .tuned import Tuned

SHRINK: Tuned[float] = 2.0
"""A contracted graph is worth a level of its own once it is smaller by this factor."""


def split(batch: Batch, anchors: Array) -> Batch:
    """One cluster for each anchor, in their order. Vertices with -1, and edges between pieces, are dropped.

    No piece spans two clusters, and clusters that are not wanted have only -1.
    """
    be, xp = batch.be, batch.be.xp
    groups = number_groups(be, anchors)
    count, n, labels = len(groups.anchors), groups.size, groups.labels
    del groups
    if (count, n) == (batch.count, batch.n):
        return _unchanged(batch)
    if not count:
        return _empty(batch)

    keys, rows = (each[:n] for each in sort_keys(be, labels, count))
    lengths = batch.fill(xp.empty(batch.n, "int32"), "count_arcs", labels=labels, crossing=False)
    position, indptr, offsets = (xp.empty(length, "int32") for length in (batch.n, n + 1, count + 1))
    demands, ids = xp.empty(n, "float64"), xp.empty(n, "int32")
    be.run(
        "place_rows",
        n,
        rows=rows,
        keys=keys,
        counts=lengths,
        demands=batch.demands,
        ids=batch.ids,
        position=position,
        new_indptr=indptr,
        new_offsets=offsets,
        new_demands=demands,
        new_ids=ids,
    )
    del keys, lengths
    schedule = Schedule(be, offsets, indptr)
    indices = xp.empty(schedule.arcs, "int32")
    weights = batch.weights[: schedule.arcs] if batch.unit else xp.empty(schedule.arcs, "float64")
    batch.run(
        "copy_inner_arcs", labels=labels, position=position, new_indptr=indptr, new_indices=indices, new_weights=weights
    )
    pieces = Batch(be, (indptr, indices, weights), demands, offsets, batch.unit, schedule, ids)
    pieces.rows = rows
    return pieces


def _unchanged(batch: Batch) -> Batch:
    same = copy.copy(batch)
    same.wanted = batch.schedule.everything
    vars(same).pop("rows", None)
    return same


def _empty(batch: Batch) -> Batch:
    xp = batch.be.xp
    return Batch.whole(
        batch.be, (xp.zeros(1, "int32"), xp.empty(0, "int32"), xp.empty(0, "float64")), xp.empty(0, "float64")
    )


class Selection:
    """The wanted clusters of a batch, counted in one transfer."""

    def __init__(self, batch: Batch) -> None:
        self.batch, xp = batch, batch.be.xp
        places, offsets = xp.empty(batch.count, "int32"), xp.empty(batch.count + 1, "int32")
        self.vertex_starts, self.arc_starts = xp.empty(batch.count, "int32"), xp.empty(batch.count, "int32")
        """For each cluster of the batch, the vertices and the arcs of the wanted ones before it."""
        figures = xp.empty(len(Extent._fields) + 2, "int64")
        batch.be.run(
            "list_wanted",
            min(batch.count, 1),
            clusters=batch.count,
            wanted=batch.wanted,
            offsets=batch.offsets,
            indptr=batch.indptr,
            places=places,
            new_offsets=offsets,
            vertex_starts=self.vertex_starts,
            arc_starts=self.arc_starts,
            extent=figures,
        )
        counts: list[int] = figures.tolist() if batch.count else [0] * len(figures)
        *extent, self.count, self.n = counts
        self.extent, self._offsets = Extent(*extent), offsets[: self.count + 1]
        self.places = places[: self.count]
        """The number that each has in the batch."""

    def copy(self) -> Batch:
        """Those clusters as a batch of their own. A step that runs on it needs time and memory for no others."""
        batch, be, xp, arcs = self.batch, self.batch.be, self.batch.be.xp, self.extent.arcs
        if self.count in (0, batch.count):
            return _unchanged(batch) if self.count else _empty(batch)
        rows, ids, indptr, indices = (xp.empty(length, "int32") for length in (self.n, self.n, self.n + 1, arcs))
        weights, demands = (
            batch.weights[:arcs] if batch.unit else xp.empty(arcs, "float64"),
            xp.empty(self.n, "float64"),
        )
        batch.run(
            "copy_clusters",
            vertex_starts=self.vertex_starts,
            arc_starts=self.arc_starts,
            ids=batch.ids,
            rows=rows,
            new_indptr=indptr,
            new_indices=indices,
            new_weights=weights,
            new_demands=demands,
            new_ids=ids,
        )
        schedule = Schedule(be, self._offsets, indptr, self.extent)
        chosen = Batch(be, (indptr, indices, weights), demands, self._offsets, batch.unit, schedule, ids)
        chosen.rows = rows
        return chosen


def parents(batch: Batch, pieces: Batch) -> Array:
    """For each cluster of a batch's pieces, the cluster that it comes from."""
    return evaluate(batch.be, lazy(batch.schedule.owners)[lazy(pieces.rows)[pieces.offsets[:-1]]])


def lift(batch: Batch, pieces: Batch, anchors: Array) -> Array:
    """Anchors among a batch's pieces as anchors in the batch, with -1 on the vertices that were dropped."""
    be = batch.be
    return put(be, be.xp.full(batch.n, -1, "int32"), pieces.rows, lazy(pieces.rows)[anchors])


def crossing_arcs(batch: Batch, labels: Array, order: Array | None = None) -> tuple[Array, Array, Array]:
    """The arcs between labels, and the labels that they leave and enter. Their rows come in the given order."""
    be, xp = batch.be, batch.be.xp
    lengths, starts = (
        batch.fill(xp.empty(batch.n, "int32"), "count_arcs", labels=labels, crossing=True),
        xp.empty(batch.n, "int32"),
    )
    (length,) = counted(
        be,
        "place_lists",
        batch.n,
        rows=count_up(be, batch.n) if order is None else order,
        counts=lengths,
        starts=starts,
    )
    arcs, left, entered = (xp.empty(length, "int32") for _ in range(3))
    batch.run("list_crossings", labels=labels, counts=lengths, starts=starts, arcs=arcs, left=left, entered=entered)
    return arcs, left, entered


def contract(batch: Batch, groups: Groups) -> Batch:
    """Make each group one vertex. Weights and demands add up, rounded up in fixed point."""
    be, xp, count = batch.be, batch.be.xp, len(groups.anchors)
    offsets = batch.group_offsets(groups)
    scales = take(be, batch.weight_scales, expand(be, offsets, count))
    arcs, heads, tails = crossing_arcs(batch, groups.labels, sort_keys(be, groups.labels, count)[1])
    tails, order = sort_keys(be, tails, count)
    heads = take(be, heads, order)
    arcs = arcs if batch.unit else take(be, arcs, order)
    del order
    rows, indices, sums = xp.empty(len(arcs), "int32"), xp.empty(len(arcs), "int32"), xp.empty(len(arcs) + 1, "int64")
    (length,) = counted(
        be,
        "merge_arcs",
        len(arcs),
        tails=tails,
        heads=heads,
        arcs=arcs,
        weights=batch.weights,
        unit=batch.unit,
        scales=scales,
        new_tails=rows,
        new_heads=indices,
        sums=sums,
    )
    del tails, heads, arcs
    weights = xp.empty(length, "float64")
    be.run("weigh_merged_arcs", length, tails=rows, sums=sums, scales=scales, weights=weights)
    csr = (offsets_of(be, rows[:length], count), indices[:length].copy(), weights)
    demands = batch.group_sums(groups, batch.demands, batch.demand_scales)
    return Batch(be, csr, demands, offsets, ids=take(be, batch.ids, groups.anchors))


def keep_arcs(batch: Batch, keep: Array, weights: Term) -> Batch:
    """The same vertices with the arcs of a symmetric mask, under new weights."""
    be, kept = batch.be, which(batch.be, keep)
    indptr = converted(be, lazy(scan(be, keep))[batch.indptr], "int32")
    csr = (indptr, take(be, batch.indices, kept), take(be, evaluate(be, weights), kept))
    return Batch(be, csr, batch.demands, batch.offsets, ids=batch.ids)


def copies(graph: Batch, count: int) -> Batch:
    """A graph that is a single cluster, as so many clusters."""
    if count == 1:
        return graph
    be, arcs = graph.be, len(graph.indices)
    indptr = repeated(be, graph.indptr[:-1], count + 1, arcs)[: count * graph.n + 1]
    weights, demands = (repeated(be, each, count, 0) for each in (graph.weights, graph.demands))
    csr = (indptr, repeated(be, graph.indices, count, graph.n), weights)
    return Batch(be, csr, demands, evaluate(be, items(count + 1) * graph.n), graph.unit)
