"""Thorough effort: larger clusters, made of the default's and proven by routing. It can only remove cut edges."""

import itertools

from ..backends.base import Array
from ..certificates.certify import Claim, Verdict, certify
from ..certificates.kinds import Kind
from ..certificates.routing import routing_bounds
from ..cuts.filtering import smooth
from ..cuts.level_sets import least_side, level_set_cuts
from ..cuts.refine import refine
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, invert, noise, number_by_first, scatter_add, take
from ..engine.run import Run
from .merge import merge_neighbours
from .outer import split_until_proven
from .partition import Partition


def enlarge_clusters(graph: Batch, phi: float, done: Partition, run: Run) -> None:
    """First keep, from the top down, the largest unions that routing proves. Then merge their neighbours."""
    boundary = graph.boundary_weights(done.anchors)
    if not count_true(run.be, boundary > 0):
        return
    router = Router(graph, _split_into_parts(graph, phi, done, boundary, run), phi, run)
    _keep_unions(graph, router, done, run)
    merge_neighbours(graph, 2 * phi * tuning.ROUTING_PROMISE, tuning.ROUTING_MERGES, router.prove, done, run)
    done.parts = router.parts.anchors


def _split_into_parts(graph: Batch, phi: float, done: Partition, boundary: Array, run: Run) -> Partition:
    """Split the clusters until their kappas leave room for flows. Those with little to gain stay as they are."""
    xp = graph.be.xp
    labels, count = number_by_first(graph.be, done.anchors)
    gains = graph.label_weights(labels, count, boundary)
    large = scatter_add(graph.be, labels, graph.indptr[1:] - graph.indptr[:-1], count) > tuning.WHOLE_CLUSTER_WORK
    worth = gains > xp.where(large, tuning.ROUTING_WORTH * phi * graph.label_demands(labels, count), 0.0)
    parts = done.copy()
    pieces = xp.where(take(graph.be, worth, labels), done.anchors, -1)
    split_until_proven(graph, pieces, Claim(tuning.PART_FACTOR * phi, spectral=True), parts, run)
    return parts


class Router:
    """Proves unions of parts, by the other certificates where they do and by routing where they do not."""

    def __init__(self, graph: Batch, parts: Partition, phi: float, run: Run) -> None:
        self.parts, self.phi, self.run = parts, phi, run
        self.random = parts.kinds == int(Kind.LANCZOS)
        # A spectral test bounds kappa by 1 / (2 phi). Variance is at most the lighter side, so sparsity s gives 1 / s.
        spectral = self.random | (parts.kinds == int(Kind.CHOLESKY))
        self.kappas = graph.be.xp.where(spectral, 0.5, 1.0) / parts.bounds
        self.is_anchor = parts.anchors == count_up(graph.be, graph.n)

    def prove(self, unions: Batch) -> Verdict:
        """The batch was made from the whole graph."""
        be, xp, run = unions.be, unions.be.xp, self.run
        verdict = certify(unions, Claim(self.phi), run, tuning.MERGE_PATIENCE)
        wanted = ~verdict.proven & (unions.clusters.integer_sum(self.is_anchor[unions.rows]) <= tuning.MOST_PARTS)
        wanted &= unions.clusters.max(self.kappas[unions.rows]) * (2 * self.phi) < 1
        if not count_true(run.be, wanted):
            return verdict
        with run.stage("routing"):
            batch = unions.select(wanted)
            ids = unions.rows[batch.rows]
            parts = invert(be, ids, len(self.kappas))[self.parts.anchors[ids]]
            bounds = routing_bounds(batch, parts, self.kappas[ids], self.phi) / tuning.ROUTING_SPARE
            kinds = xp.where(batch.clusters.sum(self.random[ids]) > 0, int(Kind.ROUTING_LANCZOS), int(Kind.ROUTING))
            verdict.kinds[wanted] = (kinds * (bounds >= self.phi)).astype("int8")
            verdict.bounds[wanted] = bounds
        return verdict


def _keep_unions(graph: Batch, router: Router, done: Partition, run: Run) -> None:
    """Bisect the graph of the clusters. A union with no cut sparse enough to rule routing out is put to the test."""
    be, xp = graph.be, graph.be.xp
    with run.stage("unions") as account:
        labels, count = number_by_first(be, done.anchors)
        parts = scatter_add(be, labels, router.is_anchor, count)
        unions = graph.contract(labels, count)
        ids, anchors = count_up(be, count), unions.components(unions.cluster)
        for rounds in itertools.count():
            holders = scatter_add(be, anchors, unions.demands > 0, unions.n)[anchors]
            unions = unions.regroup(xp.where(holders > 1, anchors, -1))
            if not unions.count:
                return
            ids = ids[unions.rows]
            x, _ = smooth(unions, noise(be, unions.n, run.salt()), xp.full(unions.count, tuning.COLD_PASSES))
            anchors, ratios = level_set_cuts(unions, x, router.phi, least_side(rounds))
            anchors = unions.components(refine(unions, anchors, run)) if least_side(rounds) == 1 else anchors
            promising = ratios >= 2 * router.phi * tuning.ROUTING_PROMISE
            promising &= unions.clusters.integer_sum(parts[ids]) <= tuning.MOST_PARTS
            if not count_true(run.be, promising):
                continue
            chosen = xp.full(count, -1, "int32")
            chosen[ids] = xp.where(promising[unions.cluster], unions.cluster, -1)
            batch = graph.regroup(take(be, chosen, labels))
            verdict = router.prove(batch)
            done.record(batch, batch.rows, verdict)
            kept = xp.zeros(unions.count, "bool")
            kept[promising] = verdict.proven
            account.cuts -= int(((unions.clusters.sizes - 1) * kept).astype("int64").sum())
            anchors = xp.where(kept[unions.cluster], count_up(be, unions.n), anchors)
