"""The paper's outer loop: cut or prune every active cluster until none is left."""

import math

from ..backends.base import Array
from ..cuts.many_cuts import many_cuts
from ..engine.batch import Batch
from ..engine.primitives import total
from ..engine.regroup import split
from ..engine.run import Run
from ..engine.tuned import Tuned
from .cut_or_prune import Active, Pruning, cut_or_prune
from .merge import merge_neighbours
from .partition import Partition

RECURSION_SIZES: Tuned[tuple[int, int]] = (2000, 20_000)
"""Smaller clusters go straight to level sets: in the first round, and later, when few splits are left to make."""
CRUMBLED_AFTER: Tuned[int] = 2
"""A run with an allowance expects a giant cluster to crumble once transport has failed so often on it."""
CRUMBLED_SHARE: Tuned[float] = 0.35
"""A giant cluster that crumbles loses about this share of its weight, or more."""


def expander_decomposition(
    graph: Batch, phi: float, run: Run, start: Partition | None = None, allowance: float = math.inf
) -> Partition | None:
    """Proven clusters for a whole graph, or None once their summed boundary weight exceeds the allowance.

    With a ``start``, only those of its clusters whose bounds fall short of phi are split further.
    """
    be = graph.be
    if start is None:
        done, anchors = Partition.unproven(graph), graph.connected()
    else:
        done, anchors = start.copy(), be.xp.where(start.proofs.bounds < phi, start.anchors, -1)
        allowance -= total(be, graph.boundaries(done.anchors)[1])
    if not _split_until_proven(graph, anchors, phi, done, run, allowance):
        return None
    merge_neighbours(graph, phi, done, run)
    return done


def _split_until_proven(
    graph: Batch, anchors: Array, phi: float, done: Partition, run: Run, allowance: float = math.inf
) -> bool:
    """Decompose the connected pieces with these anchors, into ``done``. False if the allowance ran out."""
    with run.stage("compact"):
        active = Active.of(split(graph, anchors))
    schedule = [1.0] if run.plan.j_trees else []  # One call finds many cuts, so each loop makes only one.
    sizes = RECURSION_SIZES if run.plan.level_sets else (0, 0)
    pruning = Pruning(phi, lambda batch: many_cuts(batch, phi, run), schedule, done, sizes)
    run.progress(graph.n - active.batch.n, graph.n)
    while active.batch.count:
        active, volumes = cut_or_prune(active, pruning, run)
        run.progress(graph.n - active.batch.n, graph.n)
        if allowance < math.inf:
            allowance -= total(run.be, volumes) - total(run.be, active.batch.volumes)
            # Trying to save a giant that then crumbles is the slowest way to fail.
            lost = run.be.xp.where(active.loops.failures >= CRUMBLED_AFTER, active.batch.volumes, 0.0)
            if allowance < CRUMBLED_SHARE * total(run.be, lost):
                return False
    return True
