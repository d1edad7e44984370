"""Electrical flows, by conjugate gradients on a graph and on ever coarser ones.

Alone, they need thousands of steps to carry a current across a road network. Here each graph takes a few steps
from the solution of the coarser one, and flexible conjugate gradients combine the results.
"""

from ..backends.base import Array
from ..engine.batch import Batch, of_runs
from ..engine.primitives import LANES, fixed_scale, scatter_add, take, total
from ..engine.regroup import contract
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.low_stretch import initial_masses, pick_partners

TIER_STEPS: Tuned[int] = 4
"""In each step on the input, every tier takes this many steps of conjugate gradients, twice."""
DIRECT_SIZE: Tuned[int] = 2000
"""A tier of up to this many arcs is solved alone, in at most as many steps."""
DIRECT_ENERGY: Tuned[float] = 1e-5
"""That ends when this share of the residual's energy is left."""


class Network:
    """A graph whose weights are conductances, with the coarser networks that joining its best neighbours gives."""

    def __init__(self, graph: Batch, run: Run) -> None:
        self.graph, xp = graph, graph.be.xp
        self.conductances = graph.weights.astype("float32")
        self.inverses = xp.where(graph.degrees > 1e-37, 1 / graph.degrees, 0.0).astype("float32")
        is_direct = len(graph.indices) <= DIRECT_SIZE
        self.above = None if is_direct else pick_partners(graph, initial_masses(graph), run)[1]
        self.coarser = None if self.above is None else Network(contract(graph, self.above), run)

    def flows(self, potentials: Array, parent: Array | None = None, upward: Array | None = None) -> Array:
        """The electrical flow on each arc, plus any flow from each vertex of a forest to its parent."""
        graph, flows = self.graph, self.graph.be.xp.empty(len(self.graph.indices), "float64")
        on_forest = parent is not None
        if not on_forest:
            parent, upward = graph.indptr, potentials  # The kernel reads neither.
        graph.run_on_arcs(
            "write_flows", potentials=potentials, parent=parent, upward=upward, on_forest=on_forest, flows=flows
        )
        return flows

    def outflows(self, potentials: Array) -> Array:
        return of_runs(self.graph.be, self.graph.indptr, self.flows(potentials)).degrees

    def improve(self, potentials: Array, supplies: Array, steps: int, earlier: list[tuple[Array, Array]]) -> Array:
        """Takes the potentials some steps on, in place, and returns the supplies that they still leave.

        ``earlier`` holds the last direction and its image, from one call to the next.
        """
        be, left = self.graph.be, supplies - self.outflows(potentials)
        for _ in range(steps):
            size = total(be, be.xp.abs(left))
            if not size > 0:
                break
            direction = self._estimate(left / size)  # Single precision has no room for a small remainder.
            for before, image in earlier:
                direction -= total(be, direction * image) * before
            image = self.outflows(direction)
            energy = total(be, direction * image)
            if not 0 < energy < be.xp.inf:
                break
            length = total(be, direction * left) / energy
            potentials += length * direction
            left -= length * image
            earlier[:] = [(direction / energy, image)]
        return supplies - self.outflows(potentials)

    def _estimate(self, supplies: Array) -> Array:
        be = self.graph.be
        if self.above is None or self.coarser is None:
            return self._relax(be.xp.zeros(self.graph.n, "float64"), supplies, DIRECT_SIZE)
        scale = fixed_scale(be, self.graph.sum(be.xp.abs(supplies)))
        sums = scatter_add(be, self.above.labels, (supplies * scale).astype("int64"), self.coarser.graph.n)
        coarse = self.coarser._estimate(sums.astype("float64") / scale)
        potentials = self._relax(take(be, coarse, self.above.labels), supplies, TIER_STEPS)
        # Contracting makes a network stiffer, so what comes from above is too flat.
        energy = total(be, potentials * self.outflows(potentials))
        potentials *= total(be, potentials * supplies) / energy if 0 < energy < be.xp.inf else 0.0
        return self._relax(potentials, supplies, TIER_STEPS)

    def _relax(self, potentials: Array, supplies: Array, steps: int) -> Array:
        """The kernel spreads a part's demand over its cluster. With the supplies' sizes as demands, and the positive
        ones as a part that holds half of them, it routes half of each supply. Its other lanes stay empty.
        """
        be, xp = self.graph.be, self.graph.be.xp
        graph, places = self.graph.with_unmeasured(xp.abs(supplies)), (supplies < 0).astype("int32") * LANES
        lanes, shares = xp.zeros((graph.n, LANES), "float32"), xp.zeros((1, LANES), "float64")
        lanes[:, 0], shares[:, 0] = potentials, 0.5
        goal = xp.full(1, DIRECT_ENERGY * total(be, supplies * supplies * self.inverses))
        graph.run(
            "relax_potentials",
            conductances=self.conductances,
            inverses=self.inverses,
            units=xp.full(1, 2.0),
            places=places,
            base=0,
            shares=shares,
            goals=goal,
            most_steps=steps + 1,
            potentials=lanes,
        )
        return lanes[:, 0].astype("float64")
