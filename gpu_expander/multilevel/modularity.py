"""Communities of high modularity, and the tiers that lead to them: moves and contraction in turn, after Louvain.

A cycle goes up until nothing merges, and then down again with more moves on each tier. The next cycle groups vertices
only within the communities of the last, so that whole pieces of one can move to another. The trials are the clusters of
one batch.
"""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, number_groups, take
from ..engine.regroup import contract, copies
from ..engine.run import Run
from ..engine.tuned import Tuned
from .tiers import Tier, work

CYCLE_WORK: Tuned[float] = 3e5
"""A small graph gets as many trials as have this many vertices plus arcs together."""
MOST_TRIALS: Tuned[int] = 16
"""More trials than this seldom find more."""
CYCLES: Tuned[int] = 2
"""How many times each trial goes up and down."""
MOST_CYCLES: Tuned[int] = 5
"""And how many times at most, in the search for a resolution that gives k communities."""
RESOLUTION_STEP: Tuned[float] = 1.2
"""That search raises the resolution by this times the factor by which there are too few."""
MODULAR_JITTER: Tuned[float] = 0.01
"""The noise on a vertex's weight to each label. It breaks ties, and makes the trials differ."""
GROUPING_MOVES: Tuned[tuple[float, int, float, int]] = (0.0, 1, 0.003, 30)
"""The :class:`Pace` on the way up. Planted groups take many passes to show in a noisy graph."""
FENCED_MOVES: Tuned[tuple[float, int, float, int]] = (0.0, 1, 0.01, 3)
"""That on the way up within communities. Groups that grow for longer are too coarse to move well."""
POLISHING_MOVES: Tuned[tuple[float, int, float, int]] = (0.4, 3, 0.0005, 50)
"""That on the way down."""


class Pace(NamedTuple):
    slack: float
    """The most of its inner weight that a vertex may offer to lose."""
    patience: int
    """The moves end after more than so many passes in a row without a gain."""
    worth: float
    """A gain of less than this share of the cost counts as none."""
    most_passes: int


def highest_modularity(graph: Batch, resolution: float, run: Run) -> Array:
    """The anchors of connected communities of a graph that has edges."""
    trials, results = Trials(graph, run), []
    for done in range(CYCLES):
        run.progress(done * graph.n // CYCLES, graph.n)
        results.append(trials.cycle(resolution))
    run.progress(graph.n, graph.n)
    return min(results, key=lambda result: result[0])[1]


def modularity_tiers(graph: Batch, k: int, resolution: float, run: Run) -> list[Tier]:
    """The graphs that lead up to communities of a graph that has edges. The resolution rises until there are k."""
    trials = Trials(graph, run)
    for done in range(1, MOST_CYCLES + 1):
        anchors = trials.cycle(resolution)[1]
        count = count_true(run.be, anchors == count_up(run.be, graph.n))
        if count < k and done < MOST_CYCLES:
            resolution *= RESOLUTION_STEP * k / count
        elif done >= min(CYCLES, trials.batch.count):
            break
    return _climb(graph, anchors, trials.volume(resolution), run)


class Trials:
    """Searches that go their own ways, each from where its last cycle ended."""

    def __init__(self, graph: Batch, run: Run) -> None:
        self.graph, self.run = graph, run
        self.batch = copies(graph, int(min(max(CYCLE_WORK / work(graph), 1), MOST_TRIALS)))
        self.labels: Array | None = None

    def volume(self, resolution: float) -> float:
        return resolution * float(self.graph.volumes[0])

    def cycle(self, resolution: float) -> tuple[float, Array]:
        """The lowest cost of a trial, and the anchors of that trial's connected communities."""
        volume, n, run = self.volume(resolution), self.graph.n, self.run
        tiers = _climb(self.batch, self.labels, volume, run)
        if self.labels is not None:
            tiers += _climb(tiers.pop().graph, None, volume, run)
        labels, costs = _descend(tiers, volume, run)
        self.labels, best = labels, int(run.be.xp.argsort(costs, kind="stable")[0])
        return float(costs[best]), self.graph.components(labels[best * n : (best + 1) * n])[0]


def _climb(graph: Batch, fences: Array | None, volume: float, run: Run) -> list[Tier]:
    """Contracts the connected groups that the moves make of single vertices, until none merge. None crosses a fence."""
    be, pace = run.be, Pace(*(GROUPING_MOVES if fences is None else FENCED_MOVES))
    tiers: list[Tier] = []
    while True:
        labels, _ = move_for_modularity(graph, _singles(graph), fences, volume, pace, run)
        groups = number_groups(be, graph.components(labels)[0])
        if len(groups.anchors) == graph.n:
            return [*tiers, Tier(graph, None)]
        tiers.append(Tier(graph, groups))
        graph, fences = contract(graph, groups), None if fences is None else take(be, fences, groups.anchors)


def _descend(tiers: list[Tier], volume: float, run: Run) -> tuple[Array, Array]:
    """Uses the tiers up, so that their memory is free for the next cycle."""
    top, pace = tiers.pop().graph, Pace(*POLISHING_MOVES)
    found = move_for_modularity(top, _singles(top), None, volume, pace, run)
    while tiers:
        graph, above = tiers.pop()
        assert above is not None
        found = move_for_modularity(graph, take(run.be, found[0], above.labels), None, volume, pace, run)
    return found


def _singles(trials: Batch) -> Array:
    """Each vertex's place in its trial."""
    return count_up(trials.be, trials.n) - trials.spread(trials.offsets)


def move_for_modularity(
    trials: Batch, before: Array, fences: Array | None, volume: float, pace: Pace, run: Run
) -> tuple[Array, Array]:
    """Labels that are no worse, and each trial's cost, which falls as its modularity rises.

    ``volume`` is the input's, times the resolution. A label is a place in its trial, and a vertex takes only the labels
    of places that have the same entry in ``fences``.
    """
    xp, slots = run.be.xp, 2 * len(trials.indices)
    labels, costs = trials.per_vertex("int32"), trials.per_cluster()
    trials.run(
        "raise_modularity",
        before=before,
        fences=xp.zeros(trials.n, "int32") if fences is None else fences,
        volume=volume,
        jitter=MODULAR_JITTER,
        **pace._asdict(),
        salt=run.salt(),
        slot_labels=xp.zeros(slots, "int32"),
        slot_weights=xp.zeros(slots, "int64"),
        best=labels,
        costs=costs,
    )
    return labels, costs
