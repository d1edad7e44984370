"""Madry's decomposition into j-trees, by multiplicative weights.

Any rooted forest gives a j-tree: its trees are contracted for the core, and the edge above a vertex weighs all
that leaves the vertex's subtree. The graph then embeds with congestion 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import Groups, count_true, count_up, number_groups
from ..engine.run import Run
from ..engine.tuned import Tuned
from .forest import Edges, Forest
from .low_stretch import low_stretch_edges

LENGTHENING: Tuned[float] = 4.0
"""An edge's length in the next j-tree is the square of 1 + this times the congestion that it has carried."""
DROP_ROUNDS: Tuned[int] = 4
"""A j-tree loses its most congested edges in so many steps, since each loss moves the congestion of the others."""


@dataclass(frozen=True)
class JTree:
    forest: Forest
    trees: Groups
    """Each vertex's tree, which is its vertex in the core."""
    loads: Array
    """The weight that leaves each subtree: that of the edge above it, or at a root the degree in the core."""
    outer: Array
    """The part of that which goes to other trees."""

    @classmethod
    def of(cls, graph: Batch, edges: Edges, trees: Groups, masses: Array | None = None) -> "JTree":
        """Each tree is rooted at its centroid by the integer masses, or else by demand."""
        forest = Forest.rooted(graph, edges, graph.fixed_demands() if masses is None else masses)
        return cls(forest, trees, *forest.loads(graph))

    @classmethod
    def rooted_at_core_edges(cls, graph: Batch, edges: Edges, trees: Groups) -> "JTree":
        """Core edges are routed to the roots, so this keeps the heaviest off the light edges of the forest."""
        return cls.of(graph, edges, trees, graph.to_fixed(graph.boundaries(trees.labels)[0], graph.weight_scales))

    def congestion(self) -> Array:
        """Per vertex, the flow over the weight of the edge above it, when the j-tree is routed back in the graph.

        The edge carries its own load, and every core edge that starts below it.
        """
        return (self.loads + self.outer) / self.forest.parent_weights(self.forest.graph.weights)

    def without_most_congested(self, count: int) -> tuple[Edges, Groups]:
        graph, xp = self.forest.graph, self.forest.graph.be.xp
        # Leading bits of the congestion above the vertex, so that keys are distinct and every sort agrees.
        keys = self.congestion().view("int64") >> 32 << 32 | xp.arange(graph.n, dtype="int64")
        edges = self.forest.edges(keys < xp.sort(keys)[graph.n - count])
        return edges, number_groups(graph.be, Forest.rooted(graph, edges, xp.zeros(graph.n, "int64")).anchors)


def peripheral_forest(graph: Batch, cores: tuple[int, int], masses: Array, run: Run) -> tuple[Edges, Groups]:
    """Quickly, a forest of ``cores[0]`` to ``cores[1]`` trees. If it grows too few, its most congested edges go."""
    edges, trees = low_stretch_edges(graph, masses, run, cores[1])
    missing = cores[0] - len(trees.anchors)
    return JTree.of(graph, edges, trees).without_most_congested(missing) if missing > 0 else (edges, trees)


def j_trees(graph: Batch, t: int, core: int, masses: Array, run: Run) -> Iterator[JTree]:
    """t j-trees with so many core vertices beyond the one that each component needs.

    Each is a low-stretch forest less its most congested edges, and avoids what the trees before it congest.
    """
    metric, carried = graph, graph.be.xp.zeros(len(graph.indices), "float64")
    for index in range(t):
        tree = JTree.rooted_at_core_edges(graph, *low_stretch_edges(metric, masses, run.attempt("tree", index), core))
        wanted = min(core + count_true(graph.be, graph.connected() == count_up(graph.be, graph.n)), graph.n)
        for left in reversed(range(DROP_ROUNDS)):
            missing = -((len(tree.trees.anchors) - wanted) // (left + 1))
            if missing > 0:
                tree = JTree.rooted_at_core_edges(graph, *tree.without_most_congested(missing))
        yield tree
        if index + 1 < t and len(carried):
            congestion = tree.forest.spread(tree.congestion(), 0.0)
            carried += congestion / max(float(congestion.max()), 1.0)
            strain = 1 + LENGTHENING * carried
            metric = graph.reweighted(graph.weights / (strain * strain))
