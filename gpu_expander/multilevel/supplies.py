"""Supplies that add up to zero exactly, and the exact flows and cuts that go with them."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.exact import exact_sums
from ..engine.primitives import count_true, count_up, put, scatter_add, take, total, which
from ..engine.regroup import split
from ..trees.forest import Forest
from ..trees.spanning import heaviest_forest

RELIEFS = 8
"""So many bottlenecks at most are spared the rounding errors of the supplies behind them."""


class Supplies:
    """A vertex's supply is the sum of its ``values``: the user's, and perhaps corrections for rounding.

    ``forest`` is the heaviest spanning forest, with each tree rooted at its largest supply.
    """

    def __init__(self, graph: Batch, given: Array) -> None:
        be, self.graph, self.sizes = graph.be, graph, graph.be.xp.abs(given)
        self.vertices, self.values = count_up(be, graph.n), given
        components = split(graph, graph.connected())
        self.roots = take(be, components.rows, components.argmin(-take(be, self.sizes, components.rows)))
        masses = put(be, be.xp.zeros(graph.n, "int32"), self.roots, be.xp.ones(len(self.roots), "int32"))
        spanning = heaviest_forest(graph)
        self.forest = Forest.rooted(graph, spanning.edges(spanning.arc >= 0), masses.astype("int64"))
        self.sizes_below = self.forest.float_sums(self.sizes)

    def sums(self, labels: Array, count: int) -> Array:
        """The net supply of the vertices with each label."""
        be, owners = self.graph.be, take(self.graph.be, labels, self.vertices)
        return exact_sums(be, self.values, lambda digits: scatter_add(be, owners, digits, count))

    def below(self, tails: Array | None = None, flows: Array | None = None) -> Array:
        """The net supply of each subtree, less any flows that leave these vertices."""
        be, vertices, values = self.graph.be, self.vertices, self.values
        if flows is not None:
            vertices, values = be.xp.concatenate([vertices, tails]), be.xp.concatenate([values, -flows])
        return exact_sums(
            be, values, lambda digits: self.forest.subtree_sums(scatter_add(be, vertices, digits, self.graph.n))
        )

    def balance(self, rounding: float) -> None:
        """Takes what a component's supplies miss zero by off its largest one.

        An error of 1e-17 would swamp an edge of 1e-20. So where the fullest edge of the forest carries only the error,
        that is taken off the largest supply behind the edge instead. It may be the share ``rounding`` of those.
        """
        be, xp, forest = self.graph.be, self.graph.be.xp, self.forest
        weights, below = forest.parent_weights(self.graph.weights), self.below()
        for _ in range(RELIEFS):
            fullest = int(self.graph.argmin(-xp.abs(below) / weights)[0])
            root = self.roots[take(be, forest.anchors, self.roots) == forest.anchors[fullest]]
            carried, error = float(below[fullest]), float(below[root][0])
            relief = min(carried, error, key=abs)
            is_error = (
                carried and relief / carried >= 0.5 and abs(relief) <= rounding * float(self.sizes_below[fullest])
            )
            if not is_error:
                break
            self._correct(self.graph.argmin(-self.sizes * self.subtree(fullest)), xp.full(1, relief))
            below = self.below()
        while count_true(be, below[self.roots] != 0):
            wrong = self.roots[below[self.roots] != 0]
            self._correct(wrong, below[wrong])
            below = self.below()

    def _correct(self, vertices: Array, errors: Array) -> None:
        xp = self.graph.be.xp
        self.vertices, self.values = xp.concatenate([self.vertices, vertices]), xp.concatenate([self.values, -errors])

    def subtree(self, top: int) -> Array:
        position, first = self.forest.position, self.forest.position[top]
        return (position >= first) & (position < first + self.forest.size[top])

    def congestion_of_cut(self, side: Array) -> float:
        """The net supply on one side over the cut's weight, which no flow can go below."""
        labels = side.astype("int32")
        weight = total(self.graph.be, self.graph.boundaries(labels)[1]) / 2
        return abs(float(self.sums(labels, 2)[1])) / weight if weight else 0.0

    def met_by(self, flows: Array) -> Array:
        """These flows off the forest, and on it the only ones that then meet the supplies, rounded at the very end."""
        be, graph, forest = self.graph.be, self.graph, self.forest
        tails = graph.tails()
        upward, downward = (
            take(be, forest.parent, tails) == graph.indices,
            take(be, forest.parent, graph.indices) == tails,
        )
        used = which(be, ~(upward | downward) & (flows != 0))
        below = self.below(take(be, tails, used), take(be, flows, used))
        flows = be.xp.where(downward, -take(be, below, graph.indices), flows)
        return be.xp.where(upward, take(be, below, tails), flows)
