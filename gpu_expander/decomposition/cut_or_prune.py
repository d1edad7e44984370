"""The paper's WeightedBalCutPrune, one iteration at a time, on all clusters of a batch at once.

The paper cuts pieces off a cluster until the rest is an expander (Prune) or a third of its demand is gone (Cut). Here
each cluster of a batch is somewhere in that loop, and each piece that is cut off begins a loop of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..backends.base import Array
from ..certificates.ladder import certify, climb
from ..certificates.verdict import Claim, Verdict
from ..certificates.wide import by_centre, by_lanczos
from ..cuts.level_sets import least_share, level_set_cuts
from ..cuts.refine import refine
from ..engine.batch import Batch
from ..engine.primitives import count_true, take, total
from ..engine.regroup import parents, run_apart, select, split
from ..engine.run import Run
from ..engine.tuned import Tuned
from .partition import Partition
from .rescue import MOST_FAILURES, is_localised, rescue

CENTRE_FAILURES: Tuned[float] = 6.0
"""A giant that has failed more often with a flow and a centre gets no further search for a centre alone."""
TRANSPORT_SIZE: Tuned[int] = 1000
"""By default, transport is for clusters of this many vertices, or of a tenth of a smaller graph. Others gain little."""


@dataclass
class Pruning:
    phi: float
    find: Callable[[Batch], Array]
    """The paper's WeightedBalCut. It labels the sides of the cuts that it finds in each cluster."""
    schedule: Sequence[float]
    """The paper's z, as shares of a cluster's demand: stage i lasts while ``find`` removes more than schedule[i]."""
    done: Partition
    """Where proven clusters go."""
    find_sizes: tuple[int, int] = (0, 0)
    """``find`` is for clusters above this size: until it has been called, and after."""


class Loops:
    """For each cluster, how far its loop has come: a table of floats, with a row for each of these."""

    def __init__(self, table: Array) -> None:
        self.table = table
        self.first_demands = table[0]
        """The demand that the loop began with."""
        self.stages, self.iterations = table[1], table[2]
        self.rescues = table[3]
        """How many of the iterations took it for a giant with whiskers."""
        self.failures = table[4]
        """How often transport has failed on it, or on the clusters that it comes from. Slow failures count more."""


@dataclass(frozen=True)
class Active:
    """The clusters that are not proven yet."""

    batch: Batch
    loops: Loops
    rounds: int = 0
    """How many iterations the batch as a whole has had."""

    @classmethod
    def of(cls, batch: Batch) -> "Active":
        table = batch.be.xp.zeros((5, batch.count), "float64")
        table[0] = batch.totals
        return cls(batch, Loops(table))

    def without_new(self) -> "Active":
        """Without the pieces that have just been cut off."""
        old = self.loops.iterations > 0
        return Active(
            select(self.batch.where(old)), Loops(self.batch.be.asarray(self.loops.table[:, old])), self.rounds
        )


def cut_or_prune(active: Active, pruning: Pruning, run: Run) -> tuple[Active, Array]:
    """Prove each cluster, or else cut it. Returns the pieces, and the volume of each cluster that was cut.

    Where the paper's cuts run out, level sets cut whatever the certificates do not pass.
    """
    batch, xp, least = active.batch, run.be.xp, least_share(active.rounds)
    anchors = xp.full(batch.n, -1, "int32")  # Each step that cuts a cluster writes its pieces here.

    # Certify.
    loops = active.loops
    verdict = certify(batch, Claim.of(batch, pruning.phi, run.budget), run, by_lanczos)
    climb(verdict, by_centre, (loops.rescues == 0) | (loops.failures <= CENTRE_FAILURES))
    left = batch.where(verdict.open)

    # Rescue.
    if not (least or run.plan.hasty):
        left = _rescue_giants(left, verdict, loops, pruning, anchors, run)
    pruning.done.record(verdict)

    # Cut.
    staged = found = xp.zeros(batch.count, "bool")
    if batch.schedule.largest > pruning.find_sizes[0]:
        large = left.where((loops.stages < len(pruning.schedule)) & (batch.sizes > pruning.find_sizes[0]))
        staged, found = large.wanted, _cut_by_j_trees(large, pruning, anchors, run)
        left = left.where(~found)
    _cut_by_level_sets(left, verdict.witness, pruning.phi, least, anchors, run)
    del verdict

    # Split.
    with run.stage("compact"):
        was_cut = take(run.be, anchors, batch.offsets[:-1]) >= 0
        pieces = split(batch.only(was_cut), anchors)
        loops = _carry_on(batch, loops, found, staged, pieces, pruning.schedule)
        return Active(pieces, loops, active.rounds + 1), xp.where(was_cut, batch.volumes, 0.0)


def _rescue_giants(batch: Batch, verdict: Verdict, loops: Loops, pruning: Pruning, anchors: Array, run: Run) -> Batch:
    """Rescue the large clusters that only whiskers refute. Returns the others, and brings ``loops`` up to date."""
    graph = pruning.done.graph
    least = min(TRANSPORT_SIZE, graph.n // 10)
    if batch.schedule.largest < least:
        return batch
    giants = batch.where((batch.sizes >= least) & (loops.failures < MOST_FAILURES))
    giants = giants.where((loops.rescues > 0) | is_localised(giants, verdict.witness))
    if not count_true(run.be, giants.wanted):
        return batch
    handled, failed = rescue(giants, verdict, loops.failures, pruning.phi, anchors)
    loops.rescues += handled
    loops.failures += failed
    return batch.where(~handled)


def _cut_by_j_trees(batch: Batch, pruning: Pruning, anchors: Array, run: Run) -> Array:
    """Split the wanted clusters in ``anchors``, where ``find`` has a cut. Returns those clusters."""
    if not count_true(run.be, batch.wanted):
        return run.be.xp.zeros(batch.count, "bool")
    pruning.find_sizes = (pruning.find_sizes[1],) * 2
    with run.stage("j-trees") as account:
        labels = run.be.xp.full(batch.n, -1, "int32")
        tried = run_apart(batch, lambda chosen: [pruning.find(chosen)], labels)
        _, pieces = batch.components(labels, anchors)
        account.cuts += int(total(run.be, pieces)) - tried
        return pieces > 1


def _cut_by_level_sets(batch: Batch, witness: Array, phi: float, least: float, anchors: Array, run: Run) -> None:
    """Split every wanted cluster, in ``anchors``."""
    tried = count_true(run.be, batch.wanted)
    if not tried:
        return
    with run.stage("level sets") as account:
        labels = level_set_cuts(batch, witness, phi, least).sides
        # Boundary moves would shrink a forced cut back to a small one.
        _, pieces = batch.components(labels if least else refine(batch, labels, run), anchors)
        account.cuts += int(total(run.be, pieces)) - tried


def _carry_on(
    batch: Batch, loops: Loops, found: Array, staged: Array, pieces: Batch, schedule: Sequence[float]
) -> Loops:
    """A piece with over two thirds of the demand that its cluster's loop began with goes on in that loop.

    ``staged`` marks the clusters that ``find`` was called on, and ``found`` those that it has cut.
    """
    be, shares = batch.be, batch.be.xp.full(batch.count, schedule[0] if schedule else 1.0)
    for stage, z in enumerate(schedule[1:], 1):
        shares = be.xp.where(loops.stages == stage, z, shares)
    table = be.xp.empty((len(loops.table), pieces.count), "float64")
    be.run(
        "carry_loops",
        pieces.count,
        parents=parents(batch, pieces),
        piece_demands=pieces.totals,
        clusters=batch.count,
        demands=batch.totals,
        staged=staged,
        found=found,
        shares=shares,
        loops=loops.table,
        new_loops=table,
    )
    return Loops(table)
