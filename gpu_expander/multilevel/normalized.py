"""Normalized cuts: many trials on the small graphs of a hierarchy, of which the best are lifted towards the input.

The trials on a tier are the clusters of one batch, so they all run together.
"""

from typing import NamedTuple

from ..backends.base import Array, Backend
from ..cuts.recursion import COARSEST
from ..cuts.refine import MOVE_SLACK
from ..engine.batch import Batch, has_hubs
from ..engine.primitives import Groups, count_true, count_up, number_groups, repeated, take, which
from ..engine.regroup import contract, copies, lift, split
from ..engine.run import Run
from ..engine.tiers import SPARE_WORK, Tier, uncoarsen, work
from ..engine.tuned import Tuned
from .agglomerate import Goal, agglomerate
from .pace import CUT_PATIENCE, CUT_SLACK, MOVE_PATIENCE, MOVE_WORTH, Pace

COARSE_PARTS: Tuned[int] = 4
"""A tier with fewer vertices for each part, beyond those of the coarsest core, may hide the best cut, so trials start
on the next one too. Raising it starts more trials on finer tiers.
"""
TRIAL_SHARE: Tuned[float] = 0.5
"""The vertices and arcs of all trials on a tier, as a share of the input's. Raising it lowers cuts a little, slowly."""
TRIAL_PARTS: Tuned[int] = 192
"""The most trials times k. Raising it gains little, as the luck of many parts evens out."""
FOCUS_COST: Tuned[float] = 0.22
"""What contracting the interiors of a trial's parts costs, as a share of a whole trial. Raising it lifts fewer trials.
"""


class Population(NamedTuple):
    """Distinct partitions of one graph, best first."""

    graph: Batch
    labels: Array
    """Those of one partition after those of the other."""
    is_short: bool
    """Whether even the best has a part with too little demand."""
    is_fresh: bool
    """Whether the best began on this graph."""

    def best(self, count: int = 1) -> Array:
        """If there are too few, they come several times, and go different ways by chance."""
        length = count * self.graph.n
        return repeated(self.graph.be, self.labels[:length], -(-length // len(self.labels)), 0)[:length]


def lowest_normalized_cut(tiers: list[Tier], goal: Goal, run: Run) -> Array:
    """Labels below k for the first graph, which has at least k vertices with demand."""
    budget = SPARE_WORK + (TRIAL_SHARE * work(tiers[0].graph) if goal.is_keen else 0)
    usable = [tier for tier in tiers if float(tier.graph.holders[0]) >= goal.k]
    population = None
    for number, (graph, above) in reversed(list(enumerate(usable))):
        run.progress(population.graph.n if population else 0, tiers[0].graph.n)
        population = _next_population(graph, above, population, budget / work(graph), goal, run.attempt("tier", number))
    assert population is not None
    graph, labels = population.graph, population.best()
    if len(population.labels) > graph.n and _is_rugged(graph, goal):
        labels = _crossed(population, budget, goal, run.attempt("crossing"))
    run.progress(graph.n, graph.n)
    return labels


def _next_population(
    graph: Batch, above: Groups | None, coarser: Population | None, room: float, goal: Goal, run: Run
) -> Population:
    """Lifts the best partitions of the tier above, and adds fresh trials. ``room`` counts whole trials."""
    be, xp, most = run.be, run.be.xp, max(TRIAL_PARTS // goal.k, 2)
    old, lifted, anchors = 0, xp.zeros(0, "int32"), None
    if coarser is None or above is None:
        new = int(min(max(room, 1 + _is_rugged(graph, goal)), most))  # Two can be crossed.
    else:
        new = int(min(max(room / 4, 1), most)) if _may_hide_cuts(coarser, graph, goal) else 0
        share = count_true(be, _near_boundary(coarser.graph, coarser.best())) / coarser.graph.n
        old = round(min(max((room - new) / (FOCUS_COST + share), 1), most))
        lifted = take(be, coarser.best(old), repeated(be, above.labels, old, coarser.graph.n))
        if share + 2 * FOCUS_COST < 1 and not coarser.is_short:  # Contracting has to save more than it costs.
            anchors = _focus(above, coarser, old, new)
    count = old + new
    trials, labels = copies(graph, count), xp.concatenate([lifted, xp.zeros(new * graph.n, "int32")])
    groups = None if anchors is None else number_groups(be, anchors)
    if groups is not None:
        trials, labels = contract(trials, groups), take(be, labels, groups.anchors)
    labels, shortfalls, costs = _improve(trials, labels, count_up(be, count) >= old, goal, run)
    labels = labels if groups is None else take(be, labels, groups.labels)
    order = _ranking(be, shortfalls, costs)
    rows = labels.reshape(count, graph.n)[order] if count > 1 else labels
    return Population(graph, rows.reshape(-1), float(shortfalls.min()) > 0, int(order[0]) >= old)


def _ranking(be: Backend, shortfalls: Array, costs: Array) -> Array:
    """The trials by shortfall and then by objective, without repeats."""
    order = be.xp.argsort(costs, kind="stable")
    order = order[be.xp.argsort(shortfalls[order], kind="stable")]
    costs, distinct = costs[order], be.xp.ones(len(order), "bool")
    distinct[1:] = be.xp.abs(costs[1:] - costs[:-1]) > 1e-9 * costs[1:]
    return order[which(be, distinct)]


def _crossed(population: Population, budget: float, goal: Goal, run: Run) -> Array:
    """The best partition, or a better one made of the pieces that it and the second best cut the graph into.

    Around hubs the parts are far apart, so each trial finds some good ones that the other has missed.
    """
    be, graph, both = run.be, population.graph, population.best(2)
    within_best = split(graph, graph.components(both[: graph.n])[0])
    anchors = within_best.components(take(be, both[graph.n :], within_best.rows))[0]
    pieces = number_groups(be, lift(graph, within_best, anchors))
    del within_best
    overlay = contract(graph, pieces)
    child = take(be, _next_population(overlay, None, None, budget / work(overlay), goal, run).best(), pieces.labels)
    return better_of(graph, population.best(), child, goal, run)


def better_of(graph: Batch, one: Array, other: Array, goal: Goal, run: Run) -> Array:
    """The better of two partitions, after some more moves on both."""
    labels, *merits = move_vertices(copies(graph, 2), run.be.xp.concatenate([one, other]), goal, run)
    first = int(_ranking(run.be, *merits)[0])
    return labels[first * graph.n : (first + 1) * graph.n]


def _is_rugged(graph: Batch, goal: Goal) -> bool:
    """Whether trials end so far apart that it pays to have more of them, as they do around hubs."""
    return goal.is_keen and has_hubs(graph)


def _may_hide_cuts(coarser: Population, graph: Batch, goal: Goal) -> bool:
    """Around hubs, the best parts are small, and a coarser tier keeps only the sparsest of them."""
    is_coarse = coarser.graph.n < COARSE_PARTS * goal.k + COARSEST
    return coarser.is_short or is_coarse or (coarser.is_fresh and _is_rugged(graph, goal))


def _near_boundary(graph: Batch, labels: Array) -> Array:
    """The vertices on a boundary, and their neighbours."""
    on = graph.boundaries(labels)[0] > 0
    return on | (graph.boundaries(on.astype("int32"))[0] > 0)


def _focus(above: Groups, coarser: Population, old: int, new: int) -> Array:
    """Anchors that contract the interior of each part in the lifted trials, so that work follows the cut's length."""
    be, xp, n = coarser.graph.be, coarser.graph.be.xp, len(above.labels)
    trials, labels = copies(coarser.graph, old), coarser.best(old)
    pieces = trials.components(xp.where(_near_boundary(trials, labels), -1, labels))[0]
    firsts = take(be, repeated(be, above.anchors, old, n), pieces)
    inner, anchors = take(be, firsts, repeated(be, above.labels, old, coarser.graph.n)), count_up(be, (old + new) * n)
    anchors[: old * n] = xp.where(inner >= 0, inner, anchors[: old * n])
    return anchors


def _improve(trials: Batch, labels: Array, fresh: Array, goal: Goal, run: Run) -> tuple[Array, Array, Array]:
    """Merges on the way up, and moves on the way back down."""
    tiers, labels = agglomerate(trials, labels, fresh, goal, run)
    merits: list[Array] = []

    def move(tier: Tier, number: int, labels: Array) -> Array:
        labels, *merits[:] = move_vertices(tier.graph, labels, goal, run.attempt("down", number))
        return labels

    return uncoarsen(tiers, labels, move), merits[0], merits[1]


def move_vertices(trials: Batch, before: Array, goal: Goal, run: Run) -> tuple[Array, Array, Array]:
    """Labels that are no worse, and each trial's shortfall of demand and its objective."""
    labels, merits = trials.per_vertex("int32"), run.be.xp.empty((2, trials.count), "float64")
    slack, patience = (CUT_SLACK, CUT_PATIENCE) if goal.is_keen else (MOVE_SLACK, MOVE_PATIENCE)
    trials.run(
        "move_vertices",
        before=before,
        parts=goal.k,
        least=goal.least,
        toll=goal.toll,
        **Pace(slack, patience, MOVE_WORTH)._asdict(),
        salt=run.salt("moves"),
        best=labels,
        merits=merits,
    )
    return labels, merits[0], merits[1]
