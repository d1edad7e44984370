"""The paper's outer loop: cut or prune every active cluster until none is left."""

import math

from .. import tuning
from ..backends.base import Array
from ..batch import Batch
from ..certificates.certify import Claim
from ..cuts.many_cuts import many_cuts
from ..run import Run
from ..segments import total
from .cut_or_prune import Pruning, cut_or_prune
from .merge import merge_neighbours
from .partition import Partition


def expander_decomposition(
    graph: Batch, claim: Claim, run: Run, start: Partition | None = None, allowance: float = math.inf
) -> Partition | None:
    """Proven clusters for a whole graph, or None once their summed boundary weight exceeds the allowance.

    With a ``start``, only those of its clusters whose bounds fall short of the claim are split further.
    """
    xp = graph.be.xp
    done = Partition.unproven(graph.be, graph.n) if start is None else start.copy()
    with run.stage("compact"):
        if start is None:
            active = graph.regroup(graph.components(graph.cluster))
        else:
            active = graph.regroup(xp.where(done.bounds < claim.sparsity, done.roots, -1))
            allowance -= total(graph.be, graph.boundary_weights(done.roots))
    ids = active.rows
    run.progress.start(graph.n - active.n, graph.n)
    schedule = [tuning.REPEAT_SHARE] if run.plan.j_trees else []
    pruning = Pruning(
        claim, lambda batch, stages: _j_tree_cuts(batch, stages, claim.phi, run), schedule, done, allowance
    )
    while active.count:
        pieces = cut_or_prune(active, ids, pruning, run)
        if pruning.allowance < 0:
            return None
        with run.stage("compact"):
            active = active.regroup(pieces)
            ids = ids[active.rows]
    merge_neighbours(graph, claim, done, run)
    return done


def _j_tree_cuts(batch: Batch, stages: Array, phi: float, run: Run) -> Array:
    labels = batch.unsplit()
    wanted = (stages >= 0) & (
        batch.clusters.sizes
        > (0 if not run.plan.level_sets else tuning.REPEAT_SIZE if "core cuts" in run.stages else tuning.HIERARCHY_SIZE)
    )
    if bool(wanted.any()):
        part = batch.select(wanted)
        labels[part.rows] = part.rows[part.components(many_cuts(part, phi, run))]
    return labels
