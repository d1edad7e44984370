"""The paper's WeightedBalCutPrune, one round at a time, on all clusters of a batch at once.

The paper cuts pieces off a cluster until the rest is an expander (Prune) or a third of its demand is gone (Cut). Here
each cluster of a batch is somewhere in that loop, and each piece that is cut off begins a loop of its own.
"""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..backends.base import Array
from ..certificates.enumeration import MAX_ENUMERATED
from ..certificates.ladder import DIRECT, LADDER, WITHOUT_TRANSPORT, climb
from ..certificates.verdict import Claim, Leads, Verdict
from ..cuts.level_sets import SPARE
from ..cuts.weak import peel_weak
from ..engine.batch import Batch
from ..engine.formula import Formula, Write, choose, evaluate, evaluate_all, lazy, write
from ..engine.primitives import put, take, total
from ..engine.regroup import Selection, parents, split
from ..engine.run import Run
from .active import Active, Loops
from .free import gather_free
from .partition import Partition
from .peeling import cut_along_leads, least_share


class Pruning(NamedTuple):
    """What all rounds of a decomposition share."""

    phi: float
    find: Callable[[Batch, Run], Array]
    """The paper's WeightedBalCut. It labels the sides of the cuts that it finds in each cluster."""
    schedule: Sequence[float]
    """The paper's z, as shares of a cluster's demand: stage i lasts while ``find`` removes more than schedule[i]."""
    done: Partition
    """Where proven clusters go."""
    least_size: int = 0
    """``find`` is for clusters with more vertices than this."""
    has_free: bool = False
    """Whether some vertices have no demand, and are to go wherever they save most."""


def cut_or_prune(active: Active, pruning: Pruning, run: Run) -> tuple[Active, Array]:
    """Proves each cluster, or else cuts it. Returns the pieces, and the volume of each cluster that was not proven."""
    rounds, run = active.rounds, run.attempt("round", active.rounds)
    verdict = _climb_ladder(active, pruning, run)
    with run.stage("compact"):
        failed = Selection(verdict.left())
        if not failed.count:
            return Active.of(failed.copy()), active.batch.volumes[:0]
        verdict, loops = verdict.on(failed), active.loops.at(active.batch, failed.places)
        del active, failed  # Cutting holds three batches at once, and needs this one no more.

    batch, anchors, least = verdict.batch, run.be.xp.empty(verdict.batch.n, "int32"), least_share(rounds)
    due = batch.where(_is_due(verdict, loops, pruning))
    is_found = _cut_by_j_trees(due, pruning, anchors, run)
    # In the first round, the clusters that were due have the searching rungs still before them.
    others = batch.where(~lazy(is_found if rounds else due.wanted))
    loops = cut_along_leads(others, verdict, loops, least, anchors)

    pieces = without_weak(_pieces(batch, anchors, pruning, run), pruning, run)
    loops = _carry_on(batch, loops, due.wanted, is_found, pieces, pruning.schedule)
    return Active(pieces, loops, _inherited(verdict.leads, pieces, loops), rounds + 1), batch.volumes


def without_weak(batch: Batch, pruning: Pruning, run: Run) -> Batch:
    """The pieces that a batch falls into once its weak vertices are peeled. Their rows lead to where the batch's do."""
    with run.stage("weak vertices"):
        labels = peel_weak(batch.where(lazy(batch.sizes) > MAX_ENUMERATED), pruning.phi)
        if labels is None:
            return batch
        pieces = _pieces(batch, batch.components(labels)[0], pruning, run)
        pieces.rows = take(run.be, batch.rows, pieces.rows)
        return pieces


def _pieces(batch: Batch, anchors: Array, pruning: Pruning, run: Run) -> Batch:
    with run.stage("compact"):
        return split(batch, gather_free(batch, anchors, run) if pruning.has_free else anchors)


def _climb_ladder(active: Active, pruning: Pruning, run: Run) -> Verdict:
    """In the first round, the j-trees get a large cluster before any long search does. Most of those fall apart."""
    verdict = Verdict.pending(active.batch, Claim.of(pruning.phi, run.budget), pruning.done, run)
    verdict.leads = copy.copy(active.leads)
    standing, loops = verdict.standing, active.loops
    write(run.be, Write(standing.is_giant, loops.is_giant), Write(standing.is_hurried, lazy(loops.limits) > SPARE))
    rungs = WITHOUT_TRANSPORT if run.plan.hasty or least_share(active.rounds) else LADDER
    if active.rounds:
        climb(verdict, rungs)
    else:
        climb(verdict, DIRECT)
        for small in verdict.apart(~_is_due(verdict, loops, pruning)):
            climb(small, rungs[len(DIRECT) :])
    return verdict


def _is_due(verdict: Verdict, loops: Loops, pruning: Pruning) -> Formula:
    """Whether the paper's cut finder gets a cluster that fails. A giant that is being peeled has no cut for it."""
    is_large = lazy(verdict.batch.sizes) > pruning.least_size
    return is_large & (lazy(loops.stages) < len(pruning.schedule)) & ~lazy(verdict.standing.is_giant)


def _cut_by_j_trees(batch: Batch, pruning: Pruning, anchors: Array, run: Run) -> Array:
    """Splits the wanted clusters in ``anchors``, where ``find`` has a cut. Returns those clusters."""
    be, is_found = run.be, run.be.xp.zeros(batch.count, "bool")
    if batch.schedule.largest <= pruning.least_size or not (selection := Selection(batch)).count:
        return is_found
    with run.stage("j-trees") as account:
        chosen = selection.copy()
        found, pieces = chosen.components(pruning.find(chosen, run))
        put(be, anchors, chosen.rows, lazy(chosen.rows)[found])
        account.cuts += int(total(be, pieces)) - chosen.count
        return put(be, is_found, selection.places, lazy(pieces) > 1)


def _carry_on(
    batch: Batch, loops: Loops, was_tried: Array, is_found: Array, pieces: Batch, schedule: Sequence[float]
) -> Loops:
    """The loops of the pieces. ``was_tried`` marks the clusters that ``find`` was called on, and ``is_found`` those
    that it cut.
    """
    above = parents(batch, pieces)
    first_demands, _, stages, limits, is_giant = (lazy(each)[above] for each in loops)
    goes_on = lazy(evaluate(batch.be, 3 * lazy(pieces.totals) > 2 * first_demands))
    z = lazy(1.0)
    for stage, share in enumerate(schedule):
        z = lazy(evaluate(batch.be, choose(stages == stage, share, z)))
    removed = (lazy(batch.totals)[above] - pieces.totals) / first_demands
    ends_stage = lazy(was_tried)[above] & ~(lazy(is_found)[above] & (removed > z))
    is_rest = 2 * lazy(pieces.totals) > lazy(batch.totals)[above]
    carried = (
        choose(goes_on, first_demands, pieces.totals),
        ~goes_on,
        choose(goes_on, stages + ends_stage, 0),
        choose(is_rest, limits, SPARE),
        is_rest & is_giant,
    )
    return Loops(*evaluate_all(batch.be, *carried))


def _inherited(leads: Leads, pieces: Batch, loops: Loops) -> Leads:
    """Every piece starts from its parent's modes, and what is left of a giant from its centre and its flow too."""
    kept = Leads(modes=leads.modes).at(pieces)
    if leads.potentials is not None:
        flow = (
            choose(pieces.each(loops.is_giant), lazy(each)[pieces.rows], 0)
            for each in (leads.centres, leads.potentials)
        )
        kept.centres, kept.potentials = evaluate_all(pieces.be, *flow)
    return kept
