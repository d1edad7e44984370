"""Lowers the congestion of a flow, on a graph whose weights have a modest range.

Each round finds an electrical flow, sends what that leaves over along a spanning forest, and lowers the conductance of
the fullest edges. Their potentials then fall most steeply across the bottleneck, so a sweep finds that too.
"""

import math
from collections.abc import Iterator
from itertools import count

from ..backends.base import Array
from ..engine.batch import Batch, of_runs
from ..engine.exact import shift, shift_array
from ..engine.primitives import fixed_scale
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.forest import Forest
from ..trees.spanning import heaviest_forest
from .bottleneck import Bottleneck, tightest, tightest_level_set
from .electrical import Network

FLOW_ROUNDS: Tuned[int] = 60
"""The most solves for one flow."""
FLOW_CLOSENESS: Tuned[float] = 1.08
"""The solves end once the congestion is within this factor of the lower bound."""
FLOW_STALL: Tuned[tuple[int, float]] = (6, 0.985)
"""They also end after so many in a row that each leave more than this share of the gap."""
FLOW_STEPS: Tuned[tuple[int, int]] = (3, 12)
"""The steps of a solve between two looks at its leftovers, and the most looks."""
FLOW_STRAIN: Tuned[float] = 3.0
"""An edge's conductance falls by at most the square of this factor in a round."""


def ease_flow(graph: Batch, flows: Array, goal: float, run: Run) -> tuple[Array, Array]:
    """A flow that sends the same out of each vertex, up to rounding, and one side of the tightest cut that was seen."""
    be, xp = run.be, run.be.xp
    power = -math.frexp(float(xp.abs(flows).max()))[1]
    best, goal = shift_array(flows, power), shift(goal, power)
    supplies = of_runs(be, graph.indptr, best).degrees
    upper, cut, stalled = congestion(graph, best), Bottleneck(0.0, xp.zeros(graph.n, "bool")), 0
    rounds = _rounds(graph, supplies, goal / FLOW_CLOSENESS, run)
    for done in range(FLOW_ROUNDS):
        if upper <= max(goal, FLOW_CLOSENESS * cut.congestion) or stalled == FLOW_STALL[0]:
            break
        run.progress(done, FLOW_ROUNDS)
        (flows, found), gap = next(rounds), cut.congestion / upper
        cut = tightest(cut, found)
        if (reached := congestion(graph, flows)) < upper:
            best, upper = flows, reached
        stalled = 0 if FLOW_STALL[1] * cut.congestion > gap * upper else stalled + 1
    return shift_array(best, -power), cut.side


def _rounds(graph: Batch, supplies: Array, lower: float, run: Run) -> Iterator[tuple[Array, Bottleneck]]:
    xp, forest = run.be.xp, heaviest_forest(graph)
    conductances, loads = xp.zeros(len(graph.indices), "float32"), xp.zeros(len(graph.indices), "float64")
    potentials = xp.zeros(graph.n, "float64")
    for done in count():
        graph.run(
            "set_conductances",
            first=done == 0,
            loads=loads,
            ease=lower,
            most_strain=FLOW_STRAIN,
            conductances=conductances,
        )
        network = Network(graph.reweighted(conductances.astype("float64")), run)
        earlier: list[tuple[Array, Array]] = []
        for _ in range(FLOW_STEPS[1]):
            left = network.improve(potentials, supplies, FLOW_STEPS[0], earlier)
            flows = network.flows(potentials, forest.parent, _subtree_sums(forest, left))
            loads = xp.abs(network.flows(potentials))
            electrical = congestion(graph, loads)
            # The leftovers on the forest may take half of the gap that is allowed in the end.
            if max(lower, congestion(graph, flows)) <= (1 + FLOW_CLOSENESS) / 2 * electrical:
                break
        cut = tightest_level_set(graph, supplies, potentials, int((loads / graph.weights).argmax()))
        yield flows, cut
        lower = max(lower, cut.congestion)


def _subtree_sums(forest: Forest, values: Array) -> Array:
    scale = fixed_scale(forest.graph.be, forest.graph.sum(forest.graph.be.xp.abs(values)))
    return forest.subtree_sums((values * scale).astype("int64")).astype("float64") / scale


def congestion(graph: Batch, flows: Array) -> float:
    """Each edge's flow is positive on one of its two arcs. A NaN counts as infinity."""
    return float(graph.fill(graph.per_cluster(), "find_congestion", flows=flows)[0])
