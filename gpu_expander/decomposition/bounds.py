"""Proves as high a sparsity for each given cluster as a quick search can, all in one batch.

The spectral test has one phi for a whole batch. So each cluster's demands are multiplied by its own aim, and the test
is made at 1.
"""

import math

from ..backends.base import Array
from ..certificates.certify import Verdict, try_centres, try_plain_test
from ..certificates.kinds import EPSILON, Kind
from ..certificates.small import MAX_ENUMERATED, exact_bounds
from ..certificates.tree import tree_bounds
from ..cuts.filtering import smooth
from ..engine.batch import Batch
from ..engine.primitives import count_true, take
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..graphs.problem import TINY
from .cores import Cores
from .partition import Partition

PLAIN_AIM: Tuned[float] = 0.4
"""The plain test aims at this share of a smooth vector's Rayleigh quotient. It can never prove more than half."""
PLAIN_TRIES: Tuned[int] = 6
"""A test that fails shows a smoother vector for the next."""
CENTRED_AIMS: Tuned[tuple[float, float]] = (1.7, 1.35)
"""A test with a centre aims at these multiples of what the plain one has proven, until one passes."""
BOUND_EFFORT: Tuned[tuple[float, float]] = (50.0, 1e7)
"""The most :func:`_difficulty` that a plain test takes on: this much, or this over the batch's arcs if that is more."""
CENTRE_COST: Tuned[float] = 8.0
"""How many plain tests the centred ones cost."""


def bound_clusters(graph: Batch, labels: Array, run: Run) -> Partition:
    """The clusters that labels below the number of vertices give, connected or not, each with a proof."""
    if not graph.n:
        return Partition.unproven(graph)
    with run.stage("compact"):
        cores = Cores(graph, labels)
    return bound_cores(graph, cores, run)


def bound_cores(graph: Batch, cores: Cores, run: Run) -> Partition:
    """:func:`bound_clusters`, for a caller that has the cores already."""
    be, done = run.be, Partition.unproven(graph)
    raise_bounds(cores.batch, done, run)
    clusters = cores.clusters
    kinds = cores.per_cluster(take(be, done.kinds, cores.firsts), int(Kind.TRIVIAL), int(Kind.DISCONNECTED))
    bounds = cores.per_cluster(take(be, done.bounds, cores.firsts), math.inf, 0.0)
    done.anchors = take(be, clusters.anchors, clusters.labels)
    done.kinds, done.bounds = take(be, kinds, clusters.labels), take(be, bounds, clusters.labels)
    done.strays = cores.batch.count - len(clusters.anchors)
    return done


def raise_bounds(batch: Batch, done: Partition, run: Run) -> None:
    """Record better proofs than it has for the wanted clusters of a batch that was split from a partition's graph."""
    xp, search = run.be.xp, Search(batch, done, run)
    is_small = batch.sizes <= MAX_ENUMERATED
    search.accept(batch.holders <= 1, Kind.TRIVIAL, xp.full(batch.count, xp.inf))
    with run.stage("exact"):
        small = batch.where(is_small & (batch.holders > 1))
        search.accept(small.wanted, Kind.EXACT, exact_bounds(small, batch.per_vertex()))
    large = batch.where(~is_small & (batch.holders > 1))
    if not count_true(run.be, large.wanted):
        return
    with run.stage("tree"):
        search.accept(large.wanted, Kind.TREE, tree_bounds(large)[0])
    cyclic = large.where(batch.arc_counts > 2 * (batch.sizes - 1))  # The bound of a tree is its sparsity.
    plain = search.try_plain_tests(cyclic)
    for factor in CENTRED_AIMS:
        search.try_centres(cyclic, factor * plain)


class Search:
    """The best bound of each cluster so far. Every proof that raises one goes into the partition."""

    def __init__(self, batch: Batch, done: Partition, run: Run) -> None:
        self.batch, self.done, self.run = batch, done, run
        self.bounds = take(run.be, done.bounds, take(run.be, batch.ids, batch.offsets[:-1]))
        least, work = BOUND_EFFORT
        self.effort = max(least, work / max(len(batch.indices), 1))

    def accept(self, among: Array, kind: Kind, bounds: Array) -> None:
        verdict = Verdict(self.batch)
        verdict.accept(among & (bounds >= self.bounds), kind, bounds, 0.0)
        self._record(verdict)

    def try_plain_tests(self, batch: Batch) -> Array:
        """Returns what they prove of each cluster, or zero."""
        xp, run = self.run.be.xp, self.run
        x, highest = xp.zeros(batch.n, "float64"), xp.full(batch.count, xp.inf)
        proven = xp.zeros(batch.count, "float64")
        for _ in range(PLAIN_TRIES):
            with run.stage("level sets"):
                quotients = smooth(batch, run, x)[1]
            aims = xp.where(batch.wanted, PLAIN_AIM * xp.minimum(quotients, highest), 0.0)
            batch = self._promising(batch, aims, 1.0)
            if not count_true(run.be, batch.wanted):
                break
            verdict, x = Verdict(_aimed(batch, aims)), xp.zeros(batch.n, "float64")
            try_plain_test(verdict, 1.0, x, run)
            self._record(verdict, aims)
            proven, batch, highest = xp.where(verdict.proven, aims, proven), batch.only(verdict.open), 2 * aims
        return proven

    def try_centres(self, batch: Batch, aims: Array) -> None:
        batch = self._promising(batch, aims, CENTRE_COST)
        if count_true(self.run.be, batch.wanted):
            verdict = Verdict(_aimed(batch, aims))
            try_centres(verdict, verdict.batch, 1.0, self.run)
            self._record(verdict, aims)

    def _promising(self, batch: Batch, aims: Array, cost: float) -> Batch:
        """The clusters whose aims are above their bounds, and not too hard to prove."""
        is_sound = (aims > TINY) & (aims < math.inf)  # A vector that does not vary has an infinite quotient.
        return batch.where(is_sound & (aims > self.bounds) & (cost * _difficulty(batch, aims) <= self.effort))

    def _record(self, verdict: Verdict, aims: Array | float = 1.0) -> None:
        """Of a verdict on the batch, or on :func:`_aimed` of it."""
        verdict.batch, verdict.bounds = self.batch, verdict.bounds * aims
        self.bounds = self.run.be.xp.where(verdict.proven, verdict.bounds, self.bounds)
        self.done.record(verdict)


def _difficulty(batch: Batch, aims: Array) -> Array:
    """The steps of a spectral test grow as this does: one over the root of the aim as a conductance."""
    xp = batch.be.xp
    return xp.sqrt(batch.volumes / xp.maximum(aims * batch.totals, TINY))


def _aimed(batch: Batch, aims: Array) -> Batch:
    """A cluster of this batch has a sparsity of 1 only if the given one reaches its aim. Demands are rounded up."""
    xp = batch.be.xp
    demands = batch.demands * batch.spread(xp.where(batch.wanted, aims * (1 + 4 * EPSILON), 1.0))
    demands = xp.where(batch.demands > 0, xp.maximum(demands, TINY), 0.0)
    return batch.reweighted(batch.weights, demands).only(batch.wanted)
