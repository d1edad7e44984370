"""New batches from old: the pieces of a split, a selection of clusters, and the contraction of groups.

This is the one place that keeps track of which vertex is which, in a batch's ``ids`` and ``rows``.
"""

from collections.abc import Callable, Iterable

from ..backends.base import Array
from .batch import Batch
from .primitives import (
    Groups,
    count_up,
    counted,
    expand,
    number_groups,
    offsets_of,
    put,
    repeated,
    rows_of,
    scan,
    sort_keys,
    take,
    which,
)
from .schedule import Schedule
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
        same = batch.as_origin()
        same.wanted, same.ids = batch.schedule.everything, batch.ids
        return same
    if not count:
        return Batch.whole(
            be, (xp.zeros(1, "int32"), batch.indices[:0].copy(), batch.weights[:0].copy()), batch.demands[:0].copy()
        )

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
    pieces = Batch(be, (indptr, indices, weights), demands, offsets, batch.unit, schedule)
    pieces.rows, pieces.ids = rows, ids
    return pieces


def select(batch: Batch) -> Batch:
    """The wanted clusters alone."""
    return split(batch, batch.unsplit())


def run_apart(batch: Batch, step: Callable[[Batch], Iterable[Array]], *answers: Array) -> int:
    """Run a step on the wanted clusters, copied into a batch of their own, and bring its answers back.

    The step returns one array for each of ``answers``. That has an entry for every cluster of this batch, or for every
    vertex, and changes only on the wanted clusters. Returns their number. If there are none, the step is not run.
    """
    places = which(batch.be, batch.wanted)
    if not len(places):
        return 0
    chosen = select(batch)
    for whole, part in zip(answers, step(chosen), strict=True):
        index = chosen.rows if len(whole) == batch.n else places
        if whole.dtype == "int32":
            put(batch.be, whole, index, part)
        else:
            whole[index] = part
    return len(places)


def parents(batch: Batch, pieces: Batch) -> Array:
    """For each cluster of a batch's pieces, the cluster that it comes from."""
    return rows_of(batch.be, batch.offsets, take(batch.be, pieces.rows, pieces.offsets[:-1]))


def lift(batch: Batch, pieces: Batch, anchors: Array) -> Array:
    """Anchors among a batch's pieces as anchors in the batch, with -1 on the vertices that were dropped."""
    be = batch.be
    return put(be, be.xp.full(batch.n, -1, "int32"), pieces.rows, take(be, pieces.rows, anchors))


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
    return Batch(be, csr, batch.group_sums(groups, batch.demands, batch.demand_scales), offsets)


def keep_arcs(batch: Batch, keep: Array, weights: Array) -> Batch:
    """The same vertices with the arcs of a symmetric mask, under new weights."""
    indptr = take(batch.be, scan(batch.be, keep), batch.indptr).astype("int32")
    return Batch(batch.be, (indptr, batch.indices[keep], weights[keep]), batch.demands, batch.offsets)


def copies(graph: Batch, count: int) -> Batch:
    """A graph that is a single cluster, as so many clusters."""
    if count == 1:
        return graph
    be, arcs = graph.be, len(graph.indices)
    indptr = repeated(be, graph.indptr[:-1], count + 1, arcs)[: count * graph.n + 1]
    weights, demands = (be.xp.concatenate([each] * count) for each in (graph.weights, graph.demands))
    csr = (indptr, repeated(be, graph.indices, count, graph.n), weights)
    return Batch(be, csr, demands, count_up(be, count + 1) * graph.n, graph.unit)
