"""Thorough effort: larger clusters, made of the default's and proven by routing. It can only remove cut edges."""

from ..backends.base import Array
from ..certificates.certify import Claim, Verdict, certify
from ..certificates.kinds import Kind
from ..certificates.routing import routing_bounds
from ..cuts.filtering import smooth
from ..cuts.level_sets import least_share, level_set_cuts
from ..cuts.refine import refine
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, invert, number_groups, put, take, total, which
from ..engine.regroup import contract, select, split
from ..engine.run import Run
from ..trees.low_stretch import group_masses, initial_masses
from .merge import merge_neighbours
from .outer import split_until_proven
from .partition import Partition


def enlarge_clusters(graph: Batch, phi: float, done: Partition, run: Run) -> None:
    """First keep, from the top down, the largest unions that routing proves. Then merge their neighbours."""
    boundary, weight = graph.boundaries(done.anchors)
    if not total(run.be, weight):
        return
    router = Router(graph, _split_into_parts(graph, phi, done, boundary, run), phi, run)
    _keep_unions(graph, router, done, run)
    merge_neighbours(graph, 2 * phi * tuning.ROUTING_PROMISE, tuning.ROUTING_MERGES, router.prove, done, run)
    done.parts = router.parts.anchors


def _split_into_parts(graph: Batch, phi: float, done: Partition, boundary: Array, run: Run) -> Partition:
    """Split the clusters until their kappas leave room for flows. Those with little to gain stay as they are."""
    xp, clusters = graph.be.xp, number_groups(graph.be, done.anchors)
    gains = graph.group_sums(clusters, boundary, graph.weight_scales)
    demands = graph.group_sums(clusters, graph.demands, graph.demand_scales)
    large = group_masses(graph, clusters, initial_masses(graph)) > tuning.ROUTING_LARGE
    worth = gains > xp.where(large, tuning.ROUTING_WORTH * phi * demands, 0.0)
    parts = done.copy()
    anchors = take(graph.be, xp.where(worth, clusters.anchors, -1), clusters.labels)
    split_until_proven(graph, anchors, Claim(tuning.PART_FACTOR * phi, spectral=True), parts, run)
    return parts


class Router:
    """Proves unions of parts, by the other certificates where they do and by routing where they do not."""

    def __init__(self, graph: Batch, parts: Partition, phi: float, run: Run) -> None:
        self.parts, self.phi, self.run = parts, phi, run
        random = parts.kinds == int(Kind.LANCZOS)
        # A spectral test bounds kappa by 1 / (2 phi). Variance is at most the lighter side, so sparsity s gives 1 / s.
        self.kappas = graph.be.xp.where(random | (parts.kinds == int(Kind.CHOLESKY)), 0.5, 1.0) / parts.bounds
        self.is_random = random.astype("float64")
        self.is_anchor = (parts.anchors == count_up(graph.be, graph.n)).astype("float64")

    def prove(self, unions: Batch) -> Verdict:
        """The batch was split from the whole graph."""
        be, xp, run = unions.be, unions.be.xp, self.run
        verdict = certify(unions, Claim(self.phi), run, tuning.MERGE_PATIENCE)
        few = unions.sum(take(be, self.is_anchor, unions.ids)) <= tuning.MOST_PARTS
        hopeful = verdict.left(few & (unions.max(take(be, self.kappas, unions.ids)) * (2 * self.phi) < 1))
        chosen = which(be, hopeful.wanted)
        if not len(chosen):
            return verdict
        with run.stage("routing"):
            batch, bounds = select(hopeful), xp.zeros(unions.count, "float64")
            parts = take(be, invert(be, batch.ids, len(self.kappas)), take(be, self.parts.anchors, batch.ids))
            bounds[chosen] = (
                routing_bounds(batch, parts, take(be, self.kappas, batch.ids), self.phi) / tuning.ROUTING_SPARE
            )
            random = unions.sum(take(be, self.is_random, unions.ids)) > 0
            verdict.accept(random, Kind.ROUTING_LANCZOS, bounds, self.phi)
            verdict.accept(~random, Kind.ROUTING, bounds, self.phi)
        return verdict


def _keep_unions(graph: Batch, router: Router, done: Partition, run: Run) -> None:
    """Bisect the graph of the clusters. A union with no cut sparse enough to rule routing out is put to the test."""
    be, xp = graph.be, graph.be.xp
    with run.stage("unions") as account:
        clusters = number_groups(be, done.anchors)
        parts, quotient = group_masses(graph, clusters, router.is_anchor), contract(graph, clusters)
        unions, rounds = split(quotient, quotient.connected()), 0
        while count_true(be, unions.holders > 1):
            unions = unions.where(unions.holders > 1)
            cuts, ratios = level_set_cuts(unions, smooth(unions, run)[0], router.phi, least_share(rounds))
            few = unions.sum(take(be, parts, unions.ids)) <= tuning.MOST_PARTS
            promising = unions.where(few & (ratios >= 2 * router.phi * tuning.ROUTING_PROMISE))
            tried = which(be, promising.wanted)
            if len(tried):
                joined = promising.fill(xp.full(quotient.n, -1, "int32"), "write_anchors", unions.ids)
                verdict = router.prove(split(graph, take(be, take(be, clusters.anchors, joined), clusters.labels)))
                done.record(verdict)
                # The tested batch has the unions in the order of their anchors.
                ranks = xp.argsort(take(be, unions.ids, take(be, unions.offsets, tried)), kind="stable").astype("int32")
                kept = put(be, xp.zeros(unions.count, "int32"), take(be, tried, ranks), verdict.kinds) > 0
                account.cuts -= int(total(be, xp.where(kept, unions.sizes - 1, 0.0)))
                unions = unions.where(~kept)
            cuts = cuts if least_share(rounds) else refine(unions, cuts, run)
            unions, rounds = split(unions, unions.components(cuts)[0]), rounds + 1
