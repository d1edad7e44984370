"""The upper bound on congestion: a flow that meets the supplies, from the routing certificate's solver.

Each round solves for an electrical flow, sends what that leaves over along a spanning forest, and lowers the
conductance of the fullest edges. However rough the solve, the flow is exact up to rounding.
"""

from ..backends.base import Array
from ..certificates.routing import COMMODITIES
from ..engine import tuning
from ..engine.batch import Batch, of_runs
from ..engine.primitives import fixed_scale
from ..engine.run import Run
from ..trees.spanning import heaviest_forest


def route(graph: Batch, supplies: Array, lower: float, run: Run) -> tuple[Array, float]:
    """The flow on each arc, and its congestion. The largest supply is about 1, and the graph has an edge."""
    router, best, upper, stalled = Router(graph, supplies), None, run.be.xp.inf, 0
    # Leftovers of a given energy load the forest in proportion to sqrt(n).
    goal = tuning.FLOW_TOLERANCE * lower * float(graph.volumes[0]) / len(graph.indices)
    goal, level = goal * goal * graph.n / len(graph.indices), None
    for done in range(tuning.FLOW_ROUNDS):
        run.progress(done, tuning.FLOW_ROUNDS)
        router.solve(level, goal)
        electrical = router.write(None)
        congestion = router.write(router.leftovers())
        stalled = 0 if congestion < tuning.FLOW_STALL[1] * upper else stalled + 1
        if best is None or congestion < upper:
            best, upper = router.flows.copy(), congestion
        if upper <= tuning.FLOW_CLOSENESS * lower or stalled == tuning.FLOW_STALL[0]:
            break
        goal /= 10 if congestion > (1 + tuning.FLOW_TOLERANCE) * electrical else 1
        router.write(None)
        level = max(lower, tuning.FLOW_EASE * electrical)
    run.progress(tuning.FLOW_ROUNDS, tuning.FLOW_ROUNDS)
    return best, upper


class Router:
    """The solver spreads a part's demand over its cluster. With the supplies' sizes as demands, and the positive ones
    as a part that holds half of them, that is half of each supply. The other lanes stay empty.
    """

    def __init__(self, graph: Batch, supplies: Array) -> None:
        xp, arcs = graph.be.xp, len(graph.indices)
        self.graph, self.supplies = graph.reweighted(graph.weights, xp.abs(supplies)), supplies
        self.forest = heaviest_forest(self.graph)
        self.places, self.shares = (supplies < 0).astype("int32") * COMMODITIES, xp.zeros((1, COMMODITIES), "float64")
        self.shares[:, 0] = 0.5
        self.conductances, self.potentials = xp.zeros(arcs, "float32"), xp.zeros((graph.n, COMMODITIES), "float32")
        self.flows, self.loads, self.zeros = (
            xp.zeros(arcs, "float64"),
            xp.zeros(arcs, "float64"),
            xp.zeros(graph.n, "float64"),
        )

    def solve(self, level: float | None, goal: float) -> None:
        """First the edges whose congestion is above the level lose conductance. Without one, it follows the weights."""
        graph, xp = self.graph, self.graph.be.xp
        inverses = graph.per_vertex("float32")
        graph.run(
            "set_conductances", self.places, self.zeros, 0.5, level is None, 0.0, (level or 0.0) / 2,
            tuning.ROUTING_STRAIN, self.loads, self.conductances, inverses,
        )  # fmt: skip
        inverses[inverses == xp.inf] = 0
        graph.run(
            "relax_potentials", self.conductances, inverses, xp.full(1, 2.0), self.places, 0, self.shares,
            xp.full(1, goal), tuning.FLOW_STEPS, self.potentials,
        )  # fmt: skip

    def write(self, upward: Array | None) -> float:
        """Set the flows to the electrical ones, plus any up the forest's edges. Returns their congestion."""
        graph = self.graph
        graph.be.run(
            "write_flows", len(graph.indices), graph.n, graph.indptr, graph.indices, self.conductances, self.potentials,
            self.forest.parent, self.zeros if upward is None else upward, self.flows, self.loads,
        )  # fmt: skip
        return 2 * float(graph.fill(graph.per_cluster(), "find_kappas", self.places, self.zeros, self.loads)[0])

    def leftovers(self) -> Array:
        """For each vertex, the supply in its subtree that the flows do not carry away."""
        be = self.graph.be
        left = self.supplies - of_runs(be, self.graph.indptr, self.flows).degrees
        scale = fixed_scale(be, self.graph.sum(be.xp.abs(left)))
        return self.forest.subtree_sums((left * scale).astype("int64")).astype("float64") / scale
