"""Merges the parts whose union lowers the normalized cut most, round after round, until k are left."""

from typing import NamedTuple

from ..backends.base import Array
from ..cuts.recursion import COARSEST
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, groups_of, number_groups, sort_keys, take
from ..engine.regroup import SHRINK, contract
from ..engine.run import Run
from ..engine.tiers import STALL_SHARE, Tier, work
from ..engine.tuned import Tuned
from ..trees.low_stretch import PICK_JITTER

GAIN_BITS = 22
"""Of a merge's key, as in ``kernels/multilevel/agglomeration.cu``. The bits above them number the trial."""

GREEDY_SHARE: Tuned[float] = 0.33
"""The share of the vertices beyond k that may merge in a round, best merges first. It holds once the parts
are as small as the coarsest core. Raising it takes fewer rounds, and merges less wisely.
"""
SHORT_PENALTY: Tuned[float] = 4.0
"""What a part without demand costs when it should have some share, in units of the graph's weight over demand.
Raising it fills short parts sooner, at the price of heavier cuts.
"""


class Goal(NamedTuple):
    """k parts with a low sum of boundary plus toll over demand."""

    k: int
    least: float = 0.0
    """The demand that each part should have. It always gets some."""
    toll: float = 0.0
    """A weight that a whisker cannot afford. Without it, the sum is the normalized cut."""

    @property
    def is_keen(self) -> bool:
        """Whether the value is what counts. With a toll it only guides, and a longer search finds no truer parts."""
        return not self.toll


def agglomerate(
    trials: Batch, labels: Array, fresh: Array, goal: Goal, run: Run, connected: bool = False
) -> tuple[list[Tier], Array]:
    """The graphs on the way, and the parts on the last of them. Each cluster of the batch is a trial.

    Only vertices with one label merge. A ``fresh`` trial has one label, and ends with k vertices that all have demand:
    they are its parts. Any other keeps its labels, and only shrinks, so that whole groups of its vertices can move.
    With ``connected``, only neighbours merge, and so no trial may have more than k components.
    """
    be, xp, k, tiers = run.be, run.be.xp, goal.k, []
    # Only graphs that are clearly smaller than the last one kept become tiers.
    kept, above = trials, count_up(be, trials.n)
    ends = xp.where(fresh, float(k), xp.maximum(trials.sizes / SHRINK, 2.0 * k))
    while count_true(be, trials.sizes > ends):
        run = run.attempt("round")
        groups = number_groups(be, _merge(trials, labels, fresh, ends, goal, connected, run))
        before, trials, labels = trials.sizes, contract(trials, groups), take(be, labels, groups.anchors)
        ends = xp.where(fresh | (trials.sizes < STALL_SHARE * before), ends, before)
        above = take(be, groups.labels, above)
        if SHRINK * work(trials) <= work(kept):
            tiers.append(Tier(kept, groups_of(be, above, trials.n)))
            kept, above = trials, count_up(be, trials.n)
    places = count_up(be, trials.n) - trials.spread(trials.offsets)
    return [*tiers, Tier(kept, None)], take(be, xp.where(trials.spread(fresh), places, labels), above)


def _merge(trials: Batch, labels: Array, fresh: Array, ends: Array, goal: Goal, connected: bool, run: Run) -> Array:
    """The anchors of one round's unions. Vertices without demand all merge before any others do."""
    be, xp, sizes = run.be, run.be.xp, trials.sizes
    picks, keys, wanting = trials.per_vertex("int32"), trials.per_vertex("int32"), trials.per_cluster("int32")
    trials.run(
        "rate_merges",
        labels=labels,
        roaming=xp.zeros(trials.count, "bool") if connected else fresh,
        least=goal.least,
        toll=goal.toll,
        penalty=SHORT_PENALTY,
        jitter=PICK_JITTER,
        salt=run.salt("merges"),
        picks=picks,
        keys=keys,
        wanting=wanting,
    )
    quotas = xp.maximum(xp.ceil(GREEDY_SHARE * (sizes - ends)), sizes - COARSEST * ends)
    quotas = xp.where(fresh, quotas, xp.where(sizes > ends, sizes, 0.0)).astype("int32")
    order = sort_keys(be, keys, trials.count << GAIN_BITS)[1] if count_true(be, fresh) else count_up(be, trials.n)
    quotas = xp.where(fresh & (wanting > 0), wanting, quotas)
    return trials.fill(trials.per_vertex("int32"), "join_picks", order=order, quotas=quotas, picks=picks)
