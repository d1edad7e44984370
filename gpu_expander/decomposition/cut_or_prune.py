"""The paper's WeightedBalCutPrune, on all clusters of a batch at once."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..backends.base import Array
from ..certificates.certify import Claim, Verdict, certify
from ..cuts.filtering import smooth
from ..cuts.level_sets import least_side, level_set_cuts
from ..cuts.refine import refine
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up
from ..engine.run import Run, count_cuts
from ..engine.segments import total
from .partition import Partition


@dataclass
class Pruning:
    claim: Claim
    find: Callable[[Batch, Array], Array]
    """Takes clusters and the stage of each (-1 to leave it alone), and gives each vertex its piece's lowest."""
    schedule: Sequence[float]
    """The paper's z, as shares of a cluster's demand: stage i lasts while ``find`` removes more than schedule[i]."""
    done: Partition
    """Where proven clusters go."""
    allowance: float = math.inf
    """The boundary weight that may still be made. Work stops once it is negative."""


def cut_or_prune(batch: Batch, ids: Array, pruning: Pruning, run: Run) -> Array:
    """Cut pieces off each cluster until the rest is proven (Prune) or a third of the demand is gone (Cut).

    Proven clusters are recorded under the vertex names ``ids``. Returns the lowest vertex of each other piece,
    and -1 on proven vertices. Where the paper's cuts run out, level sets cut whatever the certificates do not pass.
    """
    be, xp = batch.be, batch.be.xp
    pieces = xp.full(batch.n, -1, "int32")
    rest, rows = batch, count_up(be, batch.n)
    stages, rounds = xp.zeros(batch.count, "int32"), 0
    while rest.count:
        verdict = certify(rest, pruning.claim, run)
        run.progress.advance(pruning.done.record(rest, ids[rows], verdict))
        with run.stage("compact"):
            rest = rest.select(~verdict.proven)
            rows, verdict = rows[rest.rows], verdict.unproven(rest.rows)
        if not rest.count:
            break
        origins = batch.cluster[rows[rest.clusters.offsets[:-1]]]
        stage = stages[origins]
        with run.stage("j-trees") as account:
            anchors = pruning.find(rest, xp.where(stage < len(pruning.schedule), stage, -1))
            found = rest.clusters.sum(anchors != rest.unsplit()) > 0
            account.cuts += count_cuts(rest, anchors)
        _cut_along_level_sets(rest, ~found, anchors, verdict, pruning.claim.phi, rounds, run)
        if pruning.allowance < math.inf:
            pruning.allowance -= total(be, rest.boundary_weights(anchors))
            if pruning.allowance < 0:
                break
        with run.stage("compact"):
            demands = rest.piece_demands(anchors)
            removed = (rest.totals - rest.clusters.max(demands)) / batch.totals[origins]
            for index, z in enumerate(pruning.schedule):
                stages[origins] += (stage == index) & (~found | (removed <= z))
            stays = 3 * demands > 2 * batch.totals[origins][rest.cluster]
            pieces[rows] = xp.where(stays, -1, rows[anchors])
            rest = rest.regroup(xp.where(stays, anchors, -1))
            rows = rows[rest.rows]
        rounds += 1
    return pieces


def _cut_along_level_sets(
    batch: Batch, wanted: Array, anchors: Array, verdict: Verdict, phi: float, rounds: int, run: Run
) -> None:
    """Split every wanted cluster, in ``anchors``."""
    xp = batch.be.xp
    if not count_true(run.be, wanted):
        return
    with run.stage("level sets") as account:
        chosen = batch.select(wanted)
        passes = xp.where(verdict.exact, 0, xp.where(verdict.warm, tuning.WARM_PASSES, tuning.COLD_PASSES))
        x, _ = smooth(chosen, verdict.witness[chosen.rows], passes[wanted])
        least = least_side(rounds)
        labels, _ = level_set_cuts(chosen, x, phi, least)
        pieces = labels if least > 1 else chosen.components(refine(chosen, labels, run))
        account.cuts += count_cuts(chosen, pieces)
        anchors[chosen.rows] = chosen.rows[pieces]
