"""Electrical flows in double precision, from the solver's potentials in single precision."""

from ..backends.base import Array
from ..engine.batch import Batch, of_runs
from ..engine.formula import lazy
from ..engine.primitives import converted, put, total
from ..engine.regroup import split
from ..engine.run import Run
from ..solver.solver import Solver

RESIDUAL = 0.05
"""The tolerance of one solve. The next step solves for what this leaves."""


class Circuit:
    """A graph, connected or not, whose edges have conductances that change from one round to the next."""

    def __init__(self, graph: Batch, run: Run) -> None:
        self.graph, self._anchors = graph, graph.connected()
        self._components = split(graph, self._anchors)
        self._solver = Solver.of(self._components.where(lazy(self._components.sizes) > 1), run)
        self._earlier: list[tuple[Array, Array]] = []
        """The last direction and its image."""

    def connect(self, conductances: Array) -> None:
        self.graph, self._earlier, be = self.graph.reweighted(conductances), [], self.graph.be
        in_components = converted(be, split(self.graph, self._anchors).weights, "float32")
        self._solver.connect(self._solver.batch, in_components, be.xp.zeros(self.graph.n, "float32"))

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

    def improve(self, potentials: Array, supplies: Array) -> Array:
        """Takes the potentials one step of flexible conjugate gradients on, and returns the supplies that they
        leave.
        """
        be, rows, left = self.graph.be, self._components.rows, supplies - self.outflows(potentials)
        size = total(be, abs(lazy(left)))
        if not size > 0:
            return left
        x = converted(be, lazy(left)[rows] / size, "float32")  # Single precision has no room for a small remainder.
        self._solver.solve(self._solver.batch, x, RESIDUAL)
        direction = put(be, be.xp.empty(self.graph.n, "float64"), rows, x)
        for before, image in self._earlier:
            direction -= total(be, lazy(direction) * image) * before
        image = self.outflows(direction)
        energy = total(be, lazy(direction) * image)
        if not 0 < energy < be.xp.inf:
            return left
        potentials += total(be, lazy(direction) * left) / energy * direction
        self._earlier = [(direction / energy, image)]
        return supplies - self.outflows(potentials)
