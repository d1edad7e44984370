"""Lowers the congestion of a flow, on a graph whose weights have a modest range.

Each round finds an electrical flow, sends what that leaves over along a spanning forest, and lowers the conductance of
the fullest edges. Their potentials then fall most steeply across the bottleneck, so a sweep finds that too.
"""

import math
from collections.abc import Iterator

from ..backends.base import Array
from ..engine.batch import Batch, of_runs
from ..engine.exact import shift, shift_array
from ..engine.formula import evaluate, larger, lazy
from ..engine.primitives import fixed_scale, which
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.forest import Forest
from ..trees.spanning import heaviest_forest
from .bottleneck import Bottleneck, tightest, tightest_level_set
from .electrical import Circuit

FLOW_ROUNDS: Tuned[int] = 60
"""The most rounds for one flow. Raising it narrows the gap between the bounds a little where it is wide."""
FLOW_CLOSENESS: Tuned[float] = 1.08
"""The rounds end once the congestion is within this factor of the lower bound. Raising it ends them sooner."""
FLOW_STALL: Tuned[int] = 6
"""They also end after so many in a row that do not close the gap at the pace that is needed. Raising it gives up later.
"""
MOST_REFINEMENTS = 12
"""Of a round's potentials. Each gains a digit or more, unless rounding has the better of the solver."""


def ease_flow(graph: Batch, flows: Array, goal: float, run: Run) -> tuple[Array, Array]:
    """A flow that sends the same out of each vertex, up to rounding, and one side of the tightest cut that was seen."""
    be, xp = run.be, run.be.xp
    power = -math.frexp(float(xp.abs(flows).max()))[1]
    best, goal = shift_array(flows, power), shift(goal, power)
    supplies = of_runs(be, graph.indptr, best).degrees
    upper, cut, stalled = congestion(graph, best), Bottleneck(0.0, xp.zeros(graph.n, "bool")), 0
    rounds = _rounds(graph, supplies, goal / FLOW_CLOSENESS, run)
    for done in range(FLOW_ROUNDS):
        if upper <= max(goal, FLOW_CLOSENESS * cut.congestion) or stalled == FLOW_STALL:
            break
        run.progress(done, FLOW_ROUNDS)
        (flows, found), gap = next(rounds), cut.congestion / upper
        cut = tightest(cut, found)
        if (reached := congestion(graph, flows)) < upper:
            best, upper = flows, reached
        stalled = 0 if cut.congestion > FLOW_CLOSENESS ** (1 / FLOW_STALL) * gap * upper else stalled + 1
    return shift_array(best, -power), cut.side


def _rounds(graph: Batch, supplies: Array, lower: float, run: Run) -> Iterator[tuple[Array, Bottleneck]]:
    be, forest, circuit = run.be, heaviest_forest(graph), Circuit(graph, run)
    conductances = graph.weights * (len(graph.indices) / float(graph.volumes[0]))
    potentials = be.xp.zeros(graph.n, "float64")
    while True:
        circuit.connect(conductances)
        for _ in range(MOST_REFINEMENTS):
            left = circuit.improve(potentials, supplies)
            flows = circuit.flows(potentials, forest.parent, _subtree_sums(forest, left))
            loads = be.xp.abs(circuit.flows(potentials))
            electrical = congestion(graph, loads)
            # The leftovers on the forest may take half of the gap that is allowed in the end.
            if max(lower, congestion(graph, flows)) <= (1 + FLOW_CLOSENESS) / 2 * electrical:
                break
        fullness = evaluate(be, lazy(loads) / graph.weights)
        fullest = int(which(be, ~(lazy(fullness) < float(fullness.max())))[0])
        cut = tightest_level_set(graph, supplies, potentials, fullest)
        yield flows, cut
        lower = max(lower, cut.congestion)
        strains = larger(1.0, lazy(fullness) / lower)
        conductances = evaluate(be, larger(conductances / (strains * strains), 1e-30))


def _subtree_sums(forest: Forest, values: Array) -> Array:
    scale = fixed_scale(forest.graph.be, forest.graph.sum(forest.graph.be.xp.abs(values)))
    return forest.subtree_sums((values * scale).astype("int64")).astype("float64") / scale


def congestion(graph: Batch, flows: Array) -> float:
    """Each edge's flow is positive on one of its two arcs. A NaN counts as infinity."""
    return float(graph.fill(graph.per_cluster(), "find_congestion", flows=flows)[0])
