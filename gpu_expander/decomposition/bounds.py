"""Proves as high a sparsity for each given cluster as a quick search can, all in one batch."""

import math

from ..backends.base import Array
from ..certificates.kinds import Kind
from ..certificates.ladder import WITHOUT_TRANSPORT, certify
from ..certificates.verdict import Claim
from ..engine.batch import Batch
from ..engine.formula import larger, lazy
from ..engine.primitives import take
from ..engine.run import Budget, Run
from ..engine.tuned import Tuned
from .cores import Cores
from .partition import Partition

BOUND_STEPS: Tuned[int] = 1500
"""The most steps of a Lanczos test that only bounds a given cluster. Raising it gives large wide clusters higher
bounds, and takes longer.
"""
BOUND_PATIENCE: Tuned[float] = 0.25
"""The share of their usual rounds that sinks get there. Raising it gives meshes and roads higher bounds, slowly."""


def bound_clusters(graph: Batch, labels: Array, run: Run) -> Partition:
    """The clusters that labels below the number of vertices give, connected or not, each with a proof."""
    if not graph.n:
        return Partition(graph)
    with run.stage("compact"):
        cores = Cores(graph, labels)
    return bound_cores(graph, cores, run)


def bound_cores(graph: Batch, cores: Cores, run: Run) -> Partition:
    """:func:`bound_clusters`, for a caller that has the cores already."""
    be, done = run.be, Partition(graph)
    raise_bounds(cores.batch, done, run)
    clusters = cores.clusters
    kinds = cores.per_cluster(take(be, done.kinds, cores.firsts), int(Kind.TRIVIAL), int(Kind.DISCONNECTED))
    bounds = cores.per_cluster(take(be, done.bounds, cores.firsts), math.inf, 0.0)
    done.anchors = take(be, clusters.anchors, clusters.labels)
    done.kinds, done.bounds = take(be, kinds, clusters.labels), take(be, bounds, clusters.labels)
    done.strays = cores.batch.count - len(clusters.anchors)
    return done


def raise_bounds(batch: Batch, done: Partition, run: Run, budget: Budget | None = None) -> None:
    """Records better proofs than it has for the wanted clusters of a batch that was split from a partition's graph.

    Each climbs the ladder once, and settles for what it gets. Its aim starts at about the most that any sparsity can
    be.
    """
    floors = lazy(done.bounds)[lazy(batch.ids)[batch.offsets[:-1]]]
    aims = larger(lazy(batch.volumes) / batch.totals, floors)
    certify(
        batch,
        Claim(aims, floors, budget or Budget(patience=BOUND_PATIENCE, steps=BOUND_STEPS, refines_modes=True)),
        done,
        run,
        WITHOUT_TRANSPORT,
    )
