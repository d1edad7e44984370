"""The upper bound on congestion: a flow that meets the supplies.

Each round finds an electrical flow, sends what that leaves over along a spanning forest, and lowers the conductance of
the fullest edges. However rough the electrical flow, the whole is exact up to rounding.
"""

from collections.abc import Iterator
from itertools import count

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch, of_runs
from ..engine.primitives import count_true, fixed_scale, total
from ..engine.run import Run
from ..trees.forest import Forest
from ..trees.spanning import heaviest_forest
from .electrical import Network
from .tiers import Tier

ROUNDING = 1e-11
"""A flow that misses a supply by this share of all their sizes is dropped. Wildly uneven weights cause that."""


def route(tiers: list[Tier], supplies: Array, lower: float, run: Run) -> tuple[Array, float]:
    """The flow on each arc, and its congestion. The largest supply is about 1, and the graph has an edge."""
    graph, be, xp = tiers[0].graph, run.be, run.be.xp
    forest, zeros = heaviest_forest(graph), xp.zeros(graph.n, "float64")
    best = Network(graph, []).flows(zeros, forest.parent, _subtree_sums(forest, supplies))
    # From here on, the supplies add up to zero exactly.
    supplies, upper, stalled = of_runs(be, graph.indptr, best).degrees, _congestion(graph, best), 0
    allowed, rounds = ROUNDING * total(be, xp.abs(supplies)), _rounds(tiers, forest, supplies, lower)
    for done in range(tuning.FLOW_ROUNDS):
        if upper <= tuning.FLOW_CLOSENESS * lower or stalled == tuning.FLOW_STALL[0]:
            break
        run.progress(done, tuning.FLOW_ROUNDS)
        flows, before = next(rounds), upper
        if not count_true(be, ~(xp.abs(of_runs(be, graph.indptr, flows).degrees - supplies) <= allowed)):
            # Rounds overshoot in turn, so a mixture of two flows is often better than both.
            mixtures = (best + share * (flows - best) for share in tuning.FLOW_MIXTURES)
            rated = ((_congestion(graph, each), each) for each in mixtures)
            congestion, mixed = min(rated, key=lambda pair: pair[0])
            if lower <= congestion < upper:
                best, upper = mixed, congestion
        stalled = 0 if upper < tuning.FLOW_STALL[1] * before else stalled + 1
    run.progress(tuning.FLOW_ROUNDS, tuning.FLOW_ROUNDS)
    return best, max(upper, lower)


def _rounds(tiers: list[Tier], forest: Forest, supplies: Array, lower: float) -> Iterator[Array]:
    graph, xp = tiers[0].graph, tiers[0].graph.be.xp
    groupings = [above for _, above in tiers[:-2] if above is not None]
    nobody, zeros = xp.zeros(graph.n, "int32"), xp.zeros(graph.n, "float64")
    conductances, loads = xp.zeros(len(graph.indices), "float32"), xp.zeros(len(graph.indices), "float64")
    potentials, level = zeros.copy(), 0.0
    for done in count():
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
            loads = xp.abs(network.flows(potentials))
            electrical = _congestion(graph, loads)
            if max(lower, _congestion(graph, flows)) <= (1 + tuning.FLOW_TOLERANCE) * electrical:
                break
        yield flows
        level = max(lower, tuning.FLOW_EASE * electrical)


def _subtree_sums(forest: Forest, values: Array) -> Array:
    scale = fixed_scale(forest.graph.be, forest.graph.sum(forest.graph.be.xp.abs(values)))
    return forest.subtree_sums((values * scale).astype("int64")).astype("float64") / scale


def _congestion(graph: Batch, flows: Array) -> float:
    """Each edge's flow is positive on one of its two arcs."""
    nobody, zeros = graph.be.xp.zeros(graph.n, "int32"), graph.be.xp.zeros(graph.n, "float64")
    return 2 * float(graph.fill(graph.per_cluster(), "find_kappas", nobody, zeros, flows)[0])
