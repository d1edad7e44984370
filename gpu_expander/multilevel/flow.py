"""The upper bound on congestion: a flow that meets the supplies.

Each round finds an electrical flow, sends what that leaves over along a spanning forest, and lowers the conductance of
the fullest edges. However rough the electrical flow, the whole is exact up to rounding.
"""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import fixed_scale
from ..engine.run import Run
from ..trees.forest import Forest
from ..trees.spanning import heaviest_forest
from .electrical import Network
from .tiers import Tier


def route(tiers: list[Tier], supplies: Array, lower: float, run: Run) -> tuple[Array, float]:
    """The flow on each arc, and its congestion. The largest supply is about 1, and the graph has an edge."""
    graph, xp = tiers[0].graph, run.be.xp
    groupings, forest = [above for _, above in tiers[:-2] if above is not None], heaviest_forest(graph)
    nobody, zeros = xp.zeros(graph.n, "int32"), xp.zeros(graph.n, "float64")
    conductances, loads = xp.zeros(len(graph.indices), "float32"), xp.zeros(len(graph.indices), "float64")
    potentials, best, upper, level, stalled = zeros.copy(), None, xp.inf, 0.0, 0
    for done in range(tuning.FLOW_ROUNDS):
        run.progress(done, tuning.FLOW_ROUNDS)
        # With no kappas and a phi of a half, the certificate's rule eases the edges that are above the level.
        graph.run(
            "set_conductances", nobody, zeros, 0.5, done == 0, 0.0, level / 2, tuning.ROUTING_STRAIN, loads,
            conductances, graph.per_vertex("float32"),
        )  # fmt: skip
        network = Network(graph.reweighted(conductances.astype("float64")), groupings)
        earlier: list[tuple[Array, Array]] = []
        for _ in range(tuning.FLOW_STEPS[1]):
            left = network.improve(potentials, supplies, tuning.FLOW_STEPS[0], earlier)
            flows = network.flows(potentials, forest.parent, _subtree_sums(forest, left))
            congestion, loads = _congestion(graph, flows), xp.abs(network.flows(potentials))
            electrical = _congestion(graph, loads)
            if max(lower, congestion) <= (1 + tuning.FLOW_TOLERANCE) * electrical:
                break
        before = upper
        if best is None or congestion < upper:
            best, flows, upper = flows, best, congestion
        # Rounds overshoot in turn, so a mixture of two flows is often better than both.
        for share in tuning.FLOW_MIXTURES if flows is not None else ():
            mixed = best + share * (flows - best)
            if (congestion := _congestion(graph, mixed)) < upper:
                best, upper = mixed, congestion
                break
        stalled = 0 if upper < tuning.FLOW_STALL[1] * before else stalled + 1
        if upper <= tuning.FLOW_CLOSENESS * lower or stalled == tuning.FLOW_STALL[0]:
            break
        level = max(lower, tuning.FLOW_EASE * electrical)
    run.progress(tuning.FLOW_ROUNDS, tuning.FLOW_ROUNDS)
    return best, upper


def _subtree_sums(forest: Forest, values: Array) -> Array:
    scale = fixed_scale(forest.graph.be, forest.graph.sum(forest.graph.be.xp.abs(values)))
    return forest.subtree_sums((values * scale).astype("int64")).astype("float64") / scale


def _congestion(graph: Batch, flows: Array) -> float:
    """Each edge's flow is positive on one of its two arcs."""
    nobody, zeros = graph.be.xp.zeros(graph.n, "int32"), graph.be.xp.zeros(graph.n, "float64")
    return 2 * float(graph.fill(graph.per_cluster(), "find_kappas", nobody, zeros, flows)[0])
