"""Normalized cuts: many trials on the small graphs of a hierarchy, of which the best are lifted towards the input.

The trials on a tier are the clusters of one batch, so they all run together.
"""

from typing import NamedTuple

from ..backends.base import Array, Backend
from ..engine.batch import Batch, has_hubs
from ..engine.primitives import Groups, count_true, count_up, number_groups, repeated, take, which
from ..engine.regroup import contract, copies, lift, split
from ..engine.run import Run
from ..engine.tuned import Tuned
from .agglomerate import Goal, agglomerate
from .tiers import Tier, work

COARSE_PARTS: Tuned[tuple[int, int]] = (4, 32)
"""A tier below so many vertices a part, and so many more, may hide the best cut. Trials start on the next too."""
TRIAL_WORK: Tuned[tuple[float, float]] = (0.5, 2e5)
"""Vertices plus arcs of all trials on a tier: this share of the input's, and so many more, which cost little."""
TRIAL_PARTS: Tuned[int] = 192
"""The most trials times k. With many parts, the luck of each evens out, and all trials end alike."""
FOCUS_COST: Tuned[float] = 0.22
"""What contracting the interiors of a trial's parts costs, as a share of a whole trial."""
MOVE_SLACK: Tuned[float] = 0.6
"""The most of its inner weight that a vertex may offer to lose. Less gets stuck on 3-D meshes; more never settles."""
MOVE_PATIENCE: Tuned[tuple[tuple[int, float], tuple[int, float]]] = ((16, 0.002), (7, 0.005))
"""The moves end after so many passes that gain less than this share: for quick passes, and for slow ones."""
SLOW_MOVES: Tuned[int] = 200_000
"""Passes are slow above this many vertices plus arcs."""
MOVE_PASSES: Tuned[int] = 300
"""The most passes on one graph."""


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
    budget = TRIAL_WORK[0] * work(tiers[0].graph) + TRIAL_WORK[1]
    usable = [tier for tier in tiers if float(tier.graph.holders[0]) >= goal.k]
    population = None
    for graph, above in reversed(usable):
        run.progress(population.graph.n if population else 0, tiers[0].graph.n)
        population = _next_population(graph, above, population, budget / work(graph), goal, run)
    assert population is not None
    graph, labels = population.graph, population.best()
    if len(population.labels) > graph.n and has_hubs(graph.indptr):
        labels = _crossed(population, budget, goal, run)
    run.progress(graph.n, graph.n)
    return labels


def _next_population(
    graph: Batch, above: Groups | None, coarser: Population | None, room: float, goal: Goal, run: Run
) -> Population:
    """Lifts the best partitions of the tier above, and adds fresh trials. ``room`` counts whole trials."""
    be, xp, most = run.be, run.be.xp, max(TRIAL_PARTS // goal.k, 2)
    old, lifted, anchors = 0, xp.zeros(0, "int32"), None
    if coarser is None or above is None:
        new = int(min(max(room, 1 + has_hubs(graph.indptr)), most))  # Two can be crossed.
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
    labels, *merits = move_vertices(copies(graph, 2), run.be.xp.concatenate([one, other]), goal, MOVE_PASSES, run)
    first = int(_ranking(run.be, *merits)[0])
    return labels[first * graph.n : (first + 1) * graph.n]


def _may_hide_cuts(coarser: Population, graph: Batch, goal: Goal) -> bool:
    """Around hubs, the best parts are small, and a coarser tier keeps only the sparsest of them."""
    per_part, more = COARSE_PARTS
    is_coarse = coarser.graph.n < per_part * goal.k + more
    return coarser.is_short or is_coarse or (coarser.is_fresh and has_hubs(graph.indptr))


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
    found = move_vertices(tiers.pop().graph, labels, goal, MOVE_PASSES, run)
    while tiers:
        graph, above = tiers.pop()
        assert above is not None
        found = move_vertices(graph, take(run.be, found[0], above.labels), goal, MOVE_PASSES, run)
    return found


def move_vertices(trials: Batch, before: Array, goal: Goal, passes: int, run: Run) -> tuple[Array, Array, Array]:
    """Labels that are no worse, and each trial's shortfall of demand and its objective."""
    labels, merits = trials.per_vertex("int32"), run.be.xp.empty((2, trials.count), "float64")
    patience, worth = MOVE_PATIENCE[work(trials) > SLOW_MOVES]
    trials.run(
        "move_vertices",
        before=before,
        parts=goal.k,
        least=goal.least,
        toll=goal.toll,
        slack=MOVE_SLACK,
        patience=patience,
        worth=worth,
        most_passes=passes,
        salt=run.salt(),
        best=labels,
        merits=merits,
    )
    return labels, merits[0], merits[1]
