"""The paper's WeightedBalCutPrune, one iteration at a time, on all clusters of a batch at once.

The paper cuts pieces off a cluster until the rest is an expander (Prune) or a third of its demand is gone (Cut). Here
each cluster of a batch is somewhere in that loop, and each piece that is cut off begins a loop of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..backends.base import Array
from ..certificates.certify import Claim, certify
from ..certificates.small import MAX_ENUMERATED
from ..cuts.filtering import smooth
from ..cuts.level_sets import least_share, level_set_cuts
from ..cuts.refine import refine
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, take, total
from ..engine.regroup import lift, parents, select, split
from ..engine.run import Run
from .partition import Partition


@dataclass(frozen=True)
class Pruning:
    claim: Claim
    find: Callable[[Batch], Array]
    """The paper's WeightedBalCut. It labels the sides of the cuts that it finds in each cluster."""
    schedule: Sequence[float]
    """The paper's z, as shares of a cluster's demand: stage i lasts while ``find`` removes more than schedule[i]."""
    done: Partition
    """Where proven clusters go."""


@dataclass(frozen=True)
class Active:
    """The clusters that are not proven yet, and for each, how far its loop has come."""

    batch: Batch
    first_demands: Array
    """The demand that its loop began with."""
    stages: Array
    is_new: Array
    """Whether its loop has just begun."""
    rounds: int = 0
    """How many iterations the whole batch has had."""

    @classmethod
    def of(cls, batch: Batch) -> "Active":
        return cls(batch, batch.totals, batch.be.xp.zeros(batch.count, "float64"), batch.wanted)

    def without_new(self) -> "Active":
        old = ~self.is_new
        return Active(
            select(self.batch.where(old)), self.first_demands[old], self.stages[old], self.is_new[old], self.rounds
        )


def cut_or_prune(active: Active, pruning: Pruning, least_size: int, run: Run) -> tuple[Active, Array]:
    """Prove each cluster, or else cut it. Returns the pieces, and the volume of each cluster that was cut.

    ``find`` gets the clusters above ``least_size`` that have stages left. Where the paper's cuts run out, level sets
    cut whatever the certificates do not pass.
    """
    batch, xp = active.batch, run.be.xp
    verdict = certify(batch, pruning.claim, run)
    pruning.done.record(verdict)

    unproven = batch.where(verdict.open)
    staged = (active.stages < len(pruning.schedule)) & (batch.sizes > least_size)
    anchors, found = _cut_by_j_trees(unproven.where(staged), pruning.find, run)
    _cut_by_level_sets(
        unproven.where(~found), verdict.witness, pruning.claim.phi, least_share(active.rounds), anchors, run
    )
    del verdict

    with run.stage("compact"):
        pieces = split(unproven, anchors)
        return _carry_on(active, pieces, found, pruning.schedule), xp.where(unproven.wanted, batch.volumes, 0.0)


def _cut_by_j_trees(batch: Batch, find: Callable[[Batch], Array], run: Run) -> tuple[Array, Array]:
    """The anchors of the pieces, or -1 on the clusters that are not wanted; and which clusters were cut."""
    be, xp = run.be, run.be.xp
    tried = count_true(be, batch.wanted)
    if not tried:
        return xp.full(batch.n, -1, "int32"), xp.zeros(batch.count, "bool")
    with run.stage("j-trees") as account:
        chosen = select(batch)
        anchors, pieces = batch.components(lift(batch, chosen, find(chosen)))
        account.cuts += int(total(be, pieces)) - tried
        return anchors, pieces > 1


def _cut_by_level_sets(batch: Batch, witness: Array, phi: float, least: float, anchors: Array, run: Run) -> None:
    """Split every wanted cluster, in ``anchors``."""
    tried = count_true(run.be, batch.wanted)
    if not tried:
        return
    with run.stage("level sets") as account:
        # The witness of an enumerated cluster is its sparsest cut already.
        x, _ = smooth(batch, run, witness, (batch.sizes > MAX_ENUMERATED).astype("int32") * tuning.WARM_PASSES)
        labels, _ = level_set_cuts(batch, x, phi, least)
        # Boundary moves would shrink a forced cut back to a small one.
        _, pieces = batch.components(labels if least else refine(batch, labels, run), anchors)
        account.cuts += int(total(run.be, pieces)) - tried


def _carry_on(active: Active, pieces: Batch, found: Array, schedule: Sequence[float]) -> Active:
    """A piece with over two thirds of the demand that its cluster's loop began with goes on in that loop."""
    be, xp, above = pieces.be, pieces.be.xp, parents(active.batch, pieces)
    before, first_demands, stages, found = (
        take(be, each, above)
        for each in (active.batch.totals, active.first_demands, active.stages, found.astype("float64"))
    )
    removed, next_stages = found * (before - pieces.totals) / first_demands, stages + 1
    for stage, z in enumerate(schedule):
        next_stages = xp.where((stages == stage) & (removed > z), stages, next_stages)
    is_new = 3 * pieces.totals <= 2 * first_demands
    first_demands, stages = xp.where(is_new, pieces.totals, first_demands), xp.where(is_new, 0.0, next_stages)
    return Active(pieces, first_demands, stages, is_new, active.rounds + 1)
