"""Thorough effort: larger clusters, made of the default's and proven by flows. It can only remove cut edges."""

from ..backends.base import Array
from ..cuts.filtering import smooth, standardise
from ..cuts.level_sets import least_share, level_set_cuts, prefer_sparse_cuts
from ..cuts.refine import refine
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import Groups, count_true, fixed_scale, invert, number_groups, rows_of, take, total
from ..engine.regroup import parents, split
from ..engine.run import Run
from ..trees.low_stretch import group_masses, initial_masses
from .merge import merge_neighbours
from .partition import Partition
from .rescue import sparsity_limits
from .unions import Parts, prove_unions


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

    merge_neighbours(graph, 2 * phi * tuning.ROUTING_SEAM, tuning.ROUTING_MERGES, prove, done, run)


def _worth_splitting(graph: Batch, clusters: Groups, boundary: Array, phi: float) -> Array:
    """The anchors of the clusters to split into parts. Large ones with little to gain stay as they are."""
    xp = graph.be.xp
    gains = graph.group_sums(clusters, boundary, graph.weight_scales)
    demands = graph.group_sums(clusters, graph.demands, graph.demand_scales)
    large = group_masses(graph, clusters, initial_masses(graph)) > tuning.ROUTING_LARGE
    worth = gains > xp.where(large, tuning.ROUTING_WORTH * phi * demands, 0.0)
    return take(graph.be, xp.where(worth, clusters.anchors, -1), clusters.labels)


def _keep_unions(graph: Batch, clusters: Groups, parts: Parts, done: Partition, run: Run) -> None:
    """Cut the graph of the clusters again and again. A union with no cut sparser than about phi is put to the test."""
    be, xp, phi = graph.be, graph.be.xp, parts.phi
    with run.stage("unions") as account:
        quotient, part_counts = done.quotient(clusters), group_masses(graph, clusters, parts.is_anchor)
        unions, rounds = split(quotient, quotient.connected()), 0
        failures = xp.zeros(unions.count, "float64")
        while count_true(be, unions.holders > 1):
            unions, patient = unions.where(unions.holders > 1), failures < tuning.UNION_TRIES
            x, _ = smooth(unions, run)
            labels, ratios = level_set_cuts(unions, x, phi, least_share(rounds))
            is_sparse = prefer_sparse_cuts(unions.where(patient), [x], sparsity_limits(phi, failures), labels)
            counts = unions.sum(take(be, part_counts, unions.ids))
            routable = (counts <= tuning.MOST_PARTS) & (ratios >= 2 * phi * (1 + tuning.ROUTING_PROMISE * counts))
            batch, tried = _in_graph(unions.where((patient & ~is_sparse) | routable), graph, clusters)
            if batch.count:
                attempt = prove_unions(batch, routable[tried], parts, done, run)
                kept, stuck = xp.zeros(unions.count, "bool"), xp.zeros(unions.count, "bool")
                kept[tried], stuck[tried] = attempt.proven, attempt.localised & ~attempt.proven
                failures = failures + stuck
                means = (
                    take(be, _cluster_means(graph, clusters, batch.ids, hint), unions.ids) for hint in attempt.hints
                )
                left = unions.where(stuck)
                prefer_sparse_cuts(
                    left, (standardise(left, x, run) for x in means), sparsity_limits(phi, failures), labels
                )
                account.cuts -= int(total(be, xp.where(kept, unions.sizes - 1, 0.0)))
                unions = unions.where(~kept)
            anchors = unions.components(labels)[0]
            pieces = split(
                unions, anchors if least_share(rounds) else unions.components(refine(unions, anchors, run))[0]
            )
            unions, failures, rounds = pieces, take(be, failures, parents(unions, pieces)), rounds + 1


def _in_graph(unions: Batch, graph: Batch, clusters: Groups) -> tuple[Batch, Array]:
    """The wanted unions of clusters as clusters of the graph, and the number that each of those has in ``unions``."""
    be = graph.be
    joined = unions.fill(be.xp.full(len(clusters.anchors), -1, "int32"), "write_anchors", ids=unions.ids)
    batch = split(graph, take(be, take(be, clusters.anchors, joined), clusters.labels))
    firsts = take(be, clusters.labels, take(be, batch.ids, batch.offsets[:-1]))
    return batch, rows_of(be, unions.offsets, take(be, invert(be, unions.ids, len(joined)), firsts))


def _cluster_means(graph: Batch, clusters: Groups, ids: Array, values: Array) -> Array:
    """Each cluster's mean by demand of values that some vertices have, up to a constant. The others count as zero."""
    xp, weighted = graph.be.xp, graph.be.xp.zeros(graph.n, "float64")
    weighted[ids] = xp.where(xp.isfinite(values), values, 0.0)
    weighted = (weighted - weighted.min()) * graph.demands  # Fixed point takes no negative values.
    sums = graph.group_sums(clusters, weighted, fixed_scale(graph.be, graph.sum(weighted)))
    return xp.where(sums > 0, sums / graph.group_sums(clusters, graph.demands, graph.demand_scales), 0.0)
