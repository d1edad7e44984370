"""Communities of high modularity, and the tiers that lead to them: moves and contraction in turn, after Louvain.

A cycle goes up until nothing merges, and then down again with more moves on each tier. The next cycle groups vertices
only within the communities of the last, so that whole pieces of one can move to another. The trials are the clusters of
one batch.
"""

from ..backends.base import Array
from ..cuts.refine import MOVE_SLACK
from ..engine.batch import Batch
from ..engine.formula import evaluate, items, lazy
from ..engine.primitives import count_true, number_groups, take
from ..engine.regroup import copies
from ..engine.run import Run
from ..engine.tiers import SPARE_WORK, Tier, coarsen, uncoarsen, work
from ..engine.tuned import Tuned
from .pace import MOVE_PATIENCE, MOVE_WORTH, Pace

MOST_TRIALS: Tuned[int] = 16
"""The most trials on a small graph. Raising it seldom finds more."""
CYCLES: Tuned[int] = 2
"""How many times each trial goes up and down. Raising it gains a little modularity, for as much time again each."""
MODULAR_JITTER: Tuned[float] = 0.01
"""The noise on a vertex's weight to each label, as a share of it. Raising it makes the trials differ more."""


def highest_modularity(graph: Batch, resolution: float, run: Run) -> Array:
    """The anchors of connected communities of a graph that has edges."""
    trials, results = Trials(graph, run), []
    for done in range(CYCLES):
        run.progress(done * graph.n // CYCLES, graph.n)
        results.append(trials.cycle(resolution))
    run.progress(graph.n, graph.n)
    return min(results, key=lambda result: result[0])[1]


def modularity_tiers(graph: Batch, k: int, resolution: float, run: Run) -> list[Tier]:
    """The graphs that lead up to communities of a graph that has edges. The resolution rises until there are k, or no
    more than before. Their number grows about as its root.
    """
    trials, before = Trials(graph, run), 0
    while True:
        anchors = trials.cycle(resolution)[1]
        count = count_true(run.be, lazy(anchors) == items(graph.n))
        if (count >= k or count <= before) and trials.cycles >= min(CYCLES, trials.batch.count):
            return _climb(graph, anchors, trials.volume(resolution), run)
        resolution, before = resolution * (((k + 1) / count) ** 2 if count < k else 1), count


class Trials:
    """Searches that go their own ways, each from where its last cycle ended."""

    def __init__(self, graph: Batch, run: Run) -> None:
        self.graph, self.run = graph, run
        self.batch = copies(graph, int(min(max(SPARE_WORK / work(graph), 1), MOST_TRIALS)))
        self.labels: Array | None = None
        self.cycles = 0

    def volume(self, resolution: float) -> float:
        return resolution * float(self.graph.volumes[0])

    def cycle(self, resolution: float) -> tuple[float, Array]:
        """The lowest cost of a trial, and the anchors of that trial's connected communities."""
        self.cycles += 1
        volume, n, run = self.volume(resolution), self.graph.n, self.run.attempt("cycle", self.cycles)
        tiers = _climb(self.batch, self.labels, volume, run)
        if self.labels is not None:
            tiers += _climb(tiers.pop().graph, None, volume, run.attempt("free"))
        labels, costs = _descend(tiers, volume, run)
        self.labels, best = labels, int(run.be.xp.argsort(costs, kind="stable")[0])
        return float(costs[best]), self.graph.components(labels[best * n : (best + 1) * n])[0]


def _climb(graph: Batch, fences: Array | None, volume: float, run: Run) -> list[Tier]:
    """Contracts the connected groups that the moves make of single vertices, until none merge. None crosses a fence."""
    be, pace = run.be, Pace(0.0, 1, MOVE_WORTH)

    def group(graph: Batch, number: int) -> Tier:
        nonlocal fences
        labels, _ = move_for_modularity(graph, _singles(graph), fences, volume, pace, run.attempt("up", number))
        groups = number_groups(be, graph.components(labels)[0])
        fences = None if fences is None else take(be, fences, groups.anchors)
        return Tier(graph, groups if len(groups.anchors) < graph.n else None)

    return coarsen(graph, group)


def _descend(tiers: list[Tier], volume: float, run: Run) -> tuple[Array, Array]:
    """The labels on the first tier, and each trial's cost. It uses the tiers up."""
    pace, costs = Pace(MOVE_SLACK, MOVE_PATIENCE, MOVE_WORTH), None

    def polish(tier: Tier, number: int, labels: Array) -> Array:
        nonlocal costs
        labels, costs = move_for_modularity(tier.graph, labels, None, volume, pace, run.attempt("down", number))
        return labels

    return uncoarsen(tiers, _singles(tiers[-1].graph), polish), costs


def _singles(trials: Batch) -> Array:
    """Each vertex's place in its trial."""
    return evaluate(trials.be, items(trials.n) - trials.each(trials.offsets))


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
        salt=run.salt("modularity"),
        slot_labels=xp.zeros(slots, "int32"),
        slot_weights=xp.zeros(slots, "int64"),
        best=labels,
        costs=costs,
    )
    return labels, costs
