"""The paper's outer loop: cut or prune every active cluster until none is left."""

import math

from ..backends.base import Array
from ..certificates.certify import Claim, certify
from ..cuts.many_cuts import many_cuts
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.run import Run
from ..engine.segments import total
from .cut_or_prune import Pruning, cut_or_prune
from .merge import merge_neighbours
from .partition import Partition


def expander_decomposition(
    graph: Batch, phi: float, run: Run, start: Partition | None = None, allowance: float = math.inf
) -> Partition | None:
    """Proven clusters for a whole graph, or None once their summed boundary weight exceeds the allowance.

    With a ``start``, only those of its clusters whose bounds fall short of phi are split further.
    """
    with run.stage("compact"):
        if start is None:
            done, pieces = Partition.unproven(graph.be, graph.n), graph.components(graph.cluster)
        else:
            done, pieces = start.copy(), graph.be.xp.where(start.bounds < phi, start.anchors, -1)
            allowance -= total(graph.be, graph.boundary_weights(done.anchors))
    if not split_until_proven(graph, pieces, Claim(phi), done, run, allowance):
        return None
    # No certificate passes a union whose seam is sparser than phi.
    merge_neighbours(
        graph,
        phi,
        tuning.MERGE_ROUNDS,
        lambda unions: certify(unions, Claim(phi), run, tuning.MERGE_PATIENCE),
        done,
        run,
    )
    return done


def split_until_proven(
    graph: Batch, pieces: Array, claim: Claim, done: Partition, run: Run, allowance: float = math.inf
) -> bool:
    """Decompose the connected pieces whose labels are not negative, into ``done``. False if the allowance ran out."""
    with run.stage("compact"):
        active = graph.regroup(pieces)
    ids = active.rows
    run.progress.start(graph.n - active.n, graph.n)
    first = True

    def find(batch: Batch, stages: Array) -> Array:
        nonlocal first
        least = tuning.RECURSION_SIZES[not first] if run.plan.level_sets else 0
        anchors, wanted, first = batch.unsplit(), (stages >= 0) & (batch.clusters.sizes > least), False
        if count_true(run.be, wanted):
            chosen = batch.select(wanted)
            anchors[chosen.rows] = chosen.rows[chosen.components(many_cuts(chosen, claim.phi, run))]
        return anchors

    pruning = Pruning(claim, find, [tuning.REPEAT_SHARE] if run.plan.j_trees else [], done, allowance)
    while active.count:
        pieces = cut_or_prune(active, ids, pruning, run)
        if pruning.allowance < 0:
            return False
        with run.stage("compact"):
            active = active.regroup(pieces)
            ids = ids[active.rows]
    return True
