"""Thorough effort: larger clusters, made of the default's and proven by flows. It can only remove cut edges."""

from ..backends.base import Array
from ..cuts.filtering import smooth, standardise
from ..cuts.level_sets import least_share, level_set_cuts, prefer_sparse_cuts
from ..cuts.refine import refine
from ..engine.batch import Batch
from ..engine.primitives import Groups, count_true, fixed_scale, invert, number_groups, rows_of, take, total
from ..engine.regroup import parents, split
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.low_stretch import group_masses, initial_masses
from .merge import MERGE_ROUNDS, merge_neighbours
from .partition import Partition
from .rescue import sparsity_limits
from .unions import MOST_PARTS, Attempt, Parts, prove_unions

ROUTING_PROMISE: Tuned[float] = 0.015
"""A union is routed if its sparsest known cut has this share to spare for each part: flows never fill a cut evenly."""
ROUTING_SEAM: Tuned[float] = 1.3
"""A merge is tried if its seam has this factor to spare."""
ROUTING_LARGE: Tuned[int] = 1 << 16
"""A cluster with more arcs than this is large."""
ROUTING_WORTH: Tuned[float] = 0.25
"""A large cluster whose boundary is below this times phi times its demand is not worth splitting into parts."""


def enlarge_clusters(graph: Batch, phi: float, done: Partition, run: Run) -> None:
    """First keep, from the top down, the largest unions that can be proven. Then merge their neighbours."""
    boundary, weight = graph.boundaries(done.anchors)
    if not total(run.be, weight):
        return
    clusters = number_groups(run.be, done.anchors)
    parts = Parts(done.copy(), _worth_splitting(graph, clusters, boundary, phi), phi, run)
    _keep_unions(graph, clusters, parts, done, run)

    def prove(unions: Batch) -> Array:
        return prove_unions(unions, None, parts, done, run).proven

    merge_neighbours(graph, 2 * phi * ROUTING_SEAM, MERGE_ROUNDS, prove, done, run)


def _worth_splitting(graph: Batch, clusters: Groups, boundary: Array, phi: float) -> Array:
    """The anchors of the clusters to split into parts. Large ones with little to gain stay as they are."""
    xp = graph.be.xp
    gains = graph.group_sums(clusters, boundary, graph.weight_scales)
    demands = graph.group_sums(clusters, graph.demands, graph.demand_scales)
    large = group_masses(graph, clusters, initial_masses(graph)) > ROUTING_LARGE
    worth = gains > xp.where(large, ROUTING_WORTH * phi * demands, 0.0)
    return take(graph.be, xp.where(worth, clusters.anchors, -1), clusters.labels)


def _keep_unions(graph: Batch, clusters: Groups, parts: Parts, done: Partition, run: Run) -> None:
    """Cut the graph of the clusters again and again. A union with no cut sparser than about phi is put to the test."""
    be, xp, phi = graph.be, graph.be.xp, parts.phi
    with run.stage("unions") as account:
        quotient, part_counts = done.quotient(clusters), group_masses(graph, clusters, parts.is_anchor)
        unions, rounds = split(quotient, quotient.connected()), 0
        failures = xp.zeros(unions.count, "float64")
        while count_true(be, unions.holders > 1):
            # Look for a cut of each union.
            unions, least = unions.where(unions.holders > 1), least_share(rounds)
            x, _ = smooth(unions, run)
            labels, ratios = level_set_cuts(unions, x, phi, least)
            is_sparse = prefer_sparse_cuts(unions, [x], sparsity_limits(phi, failures), labels)

            # Try to prove those whose cuts leave hope. Where transport is stuck, it shows better cuts.
            counts = unions.sum(take(be, part_counts, unions.ids))
            routable = (counts <= MOST_PARTS) & (ratios >= 2 * phi * (1 + ROUTING_PROMISE * counts))
            attempt = _prove_in_graph(unions.where(~is_sparse | routable), routable, clusters, parts, done, run)
            stuck = unions.where(attempt.localised & ~attempt.proven)
            failures = failures + stuck.wanted
            hints = (standardise(stuck, hint, run) for hint in attempt.hints)
            prefer_sparse_cuts(stuck, hints, sparsity_limits(phi, failures), labels)
            account.cuts -= int(total(be, xp.where(attempt.proven, unions.sizes - 1, 0.0)))

            # Split the others.
            unions = unions.where(~attempt.proven)
            anchors = unions.components(labels)[0]
            pieces = split(unions, anchors if least else unions.components(refine(unions, anchors, run))[0])
            unions, failures, rounds = pieces, take(be, failures, parents(unions, pieces)), rounds + 1


def _prove_in_graph(
    unions: Batch, routable: Array, clusters: Groups, parts: Parts, done: Partition, run: Run
) -> Attempt:
    """:func:`prove_unions` for the wanted clusters of a batch whose vertices are the clusters of the graph."""
    be, graph = run.be, done.graph
    joined = unions.fill(be.xp.full(len(clusters.anchors), -1, "int32"), "write_anchors", ids=unions.ids)
    batch = split(graph, take(be, take(be, clusters.anchors, joined), clusters.labels))
    proven, localised = be.xp.zeros(unions.count, "bool"), be.xp.zeros(unions.count, "bool")
    if not batch.count:
        return Attempt(proven, localised, [])

    firsts = take(be, clusters.labels, take(be, batch.ids, batch.offsets[:-1]))
    places = rows_of(be, unions.offsets, take(be, invert(be, unions.ids, len(joined)), firsts))
    attempt = prove_unions(batch, routable[places], parts, done, run)
    proven[places], localised[places] = attempt.proven, attempt.localised
    means = [take(be, _cluster_means(graph, clusters, batch.ids, hint), unions.ids) for hint in attempt.hints]
    return Attempt(proven, localised, means)


def _cluster_means(graph: Batch, clusters: Groups, ids: Array, values: Array) -> Array:
    """Each cluster's mean by demand of values that some vertices have, up to a constant. The others count as zero."""
    xp, weighted = graph.be.xp, graph.be.xp.zeros(graph.n, "float64")
    weighted[ids] = xp.where(xp.isfinite(values), values, 0.0)
    weighted = (weighted - weighted.min()) * graph.demands  # Fixed point takes no negative values.
    sums = graph.group_sums(clusters, weighted, fixed_scale(graph.be, graph.sum(weighted)))
    return xp.where(sums > 0, sums / graph.group_sums(clusters, graph.demands, graph.demand_scales), 0.0)
