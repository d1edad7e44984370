"""Proves as high a sparsity for each given cluster as a quick search can, all in one batch."""

import math
from dataclasses import replace

from ..backends.base import Array
from ..certificates.enumeration import MAX_ENUMERATED
from ..certificates.kinds import Kind
from ..certificates.ladder import climb
from ..certificates.verdict import Claim, Verdict
from ..certificates.wide import by_centre
from ..cuts.filtering import smooth
from ..cuts.sweep import Goal, sweep
from ..engine.batch import Batch
from ..engine.primitives import take
from ..engine.run import Budget, Run
from ..engine.tuned import Tuned
from .cores import Cores
from .partition import Partition

CUT_AIM: Tuned[float] = 0.8
"""A cluster's proofs aim at this share of the sparsest cut along a smooth vector."""
BOUND_EFFORT: Tuned[tuple[float, float]] = (50.0, 1e7)
"""The ``iteration`` of the budget: this much, or this over the batch's arcs if that is more."""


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
    kinds = cores.per_cluster(take(be, done.proofs.kinds, cores.firsts), int(Kind.TRIVIAL), int(Kind.DISCONNECTED))
    bounds = cores.per_cluster(take(be, done.proofs.bounds, cores.firsts), math.inf, 0.0)
    done.anchors = take(be, clusters.anchors, clusters.labels)
    done.proofs.kinds, done.proofs.bounds = take(be, kinds, clusters.labels), take(be, bounds, clusters.labels)
    done.strays = cores.batch.count - len(clusters.anchors)
    return done


def raise_bounds(batch: Batch, done: Partition, run: Run) -> None:
    """Record better proofs than it has for the wanted clusters of a batch that was split from a partition's graph."""
    (least, work), be = BOUND_EFFORT, run.be
    budget = replace(run.budget, iteration=max(least, work / max(len(batch.indices), 1)))
    done.record(best_bounds(batch, take(be, done.proofs.bounds, take(be, batch.ids, batch.offsets[:-1])), budget, run))


def best_bounds(batch: Batch, floors: Array, budget: Budget, run: Run) -> Verdict:
    """Each wanted cluster climbs the ladder once, with an aim near its sparsest cut, and settles for what it gets."""
    # The first rung is exact on tiny clusters and on trees, so any bound closes those.
    hard = batch.where(
        (batch.sizes > MAX_ENUMERATED) & (batch.holders > 1) & (batch.arc_counts > 2 * (batch.sizes - 1))
    )
    with run.stage("level sets"):
        witness, quotients = smooth(hard, run)
        _, ratios, shares = sweep(hard, witness, Goal.BALANCE, 0.0)
    aims = run.be.xp.where(hard.wanted, CUT_AIM * ratios * (1 - shares), 0.0)
    verdict = Verdict(batch, Claim(aims, floors, budget), run)
    verdict.witness, verdict.quotients = witness, quotients
    climb(verdict, by_centre)
    return verdict
