"""Cuts the clusters that have failed along what the searches have seen: all their whiskers, or else one sweep cut.

A giant that transport has failed on is peeled. It first loses the sets that no proof could keep. Each time that it
fails without any, the limit on what is cut off rises, and by more the further its modes are from phi. It is halved
only when that limit, times the gap that is left, exceeds the sparsity of the cut that does so.
"""

import math

from ..backends.base import Array
from ..certificates.enumeration import MAX_ENUMERATED
from ..certificates.spectrum import MOST_GAIN
from ..certificates.tree import worst_tree_cuts
from ..certificates.verdict import Verdict
from ..cuts.level_sets import LOPSIDED, SPARE, cut_whiskers
from ..cuts.refine import refine
from ..cuts.sweep import Goal, Sweep, sweep
from ..engine.batch import Batch
from ..engine.formula import Formula, Write, choose, evaluate, larger, lazy, smaller, sqrt, write
from ..engine.primitives import put, total
from ..engine.regroup import Selection
from ..engine.tuned import Tuned
from .active import Loops

HASTY_AFTER: Tuned[int] = 80
"""After this many rounds, cuts are forced to grow. Raising it lets long chains of lopsided cuts go on for longer."""


def least_share(rounds: int) -> float:
    """After many rounds, each cut is forced to take this share of its cluster, so that any loop of cuts ends soon."""
    return min(3 * max(rounds / HASTY_AFTER - 1, 0) ** 2, 1 / 3)


def cut_along_leads(batch: Batch, verdict: Verdict, loops: Loops, least: float, anchors: Array) -> Loops:
    """Splits every wanted cluster, in ``anchors``. Returns the loops as the next round is to find them."""
    be, run, leads = batch.be, verdict.run, verdict.leads
    with run.stage("level sets") as account:
        cuts = sweep(batch, leads.witness, Goal.LOWEST_RATIO, least)
        if leads.heights is not None and not least:
            loops = _peel(batch, verdict, cuts, loops)
        _cut_trees(batch.where(~(lazy(cuts.ratios) < math.inf)), cuts.sides)
        labels, pieces = batch.components(cuts.sides)
        account.cuts += int(total(be, choose(batch.wanted, lazy(pieces) - 1, 0.0)))
    # Boundary moves would shrink a forced cut back to a small one.
    batch.components(labels if least else refine(batch, labels, run), out=anchors)
    return loops


def _peel(batch: Batch, verdict: Verdict, cuts: Sweep, loops: Loops) -> Loops:
    """Whiskers replace the sweep cut where that is one of them, and on a giant for as long as that is worth it."""
    be, standing, heights = batch.be, verdict.standing, verdict.leads.heights
    phis, limits, is_whisker = lazy(standing.floors), lazy(loops.limits), lazy(cuts.shares) < LOPSIDED
    misses = larger(phis / standing.quotients, SPARE)

    def is_worth_peeling(limits: Formula) -> Formula:
        return is_whisker | (larger(limits * (misses - 1), SPARE) * phis < cuts.sparsities)

    is_giant = evaluate(be, standing.is_giant & is_worth_peeling(limits))
    batch = batch.where(is_giant | (is_whisker & (lazy(batch.sizes) > MAX_ENUMERATED)))
    first = cut_whiskers(batch, heights, limits * phis, cuts.sides)

    # The limit stays while there are whiskers that refute phi. Otherwise it rises, at least to the sparsest.
    rise = sqrt(smaller(misses, MOST_GAIN))
    needed = smaller(first.sparsest, choose(is_whisker, cuts.sparsities, math.inf)) / phis
    risen = evaluate(be, larger(limits * rise, choose(needed < math.inf, 1.001 * needed, 0.0)))
    risen = evaluate(be, choose(batch.wanted, choose(first.sparsest < SPARE * phis, limits, risen), SPARE))
    goes_on = evaluate(be, first.found | is_worth_peeling(lazy(risen)))
    cut_whiskers(batch.where(goes_on & ~lazy(first.found)), heights, risen * phis, cuts.sides)
    write(be, Write(risen, choose(goes_on, risen, SPARE)), Write(is_giant, lazy(is_giant) & goes_on))
    return loops._replace(limits=risen, is_giant=is_giant)


def _cut_trees(batch: Batch, labels: Array) -> None:
    """Where no level set separates any demand, as with the wildest weights, a spanning tree's worst edge does."""
    selection = Selection(batch)
    if selection.count:
        chosen = selection.copy()
        put(batch.be, labels, chosen.rows, worst_tree_cuts(chosen)[1])
