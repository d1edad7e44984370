"""Madry's decomposition into j-trees, by multiplicative weights.

Any rooted forest gives a j-tree: its trees are contracted for the core, and the edge above a vertex weighs all
that leaves the vertex's subtree. The graph then embeds with congestion 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import Groups, number_groups
from ..engine.run import Run
from .forest import Edges, Forest
from .low_stretch import low_stretch_edges


@dataclass(frozen=True)
class JTree:
    """Loads are in the graph's fixed point. Each tree is rooted at its centroid by demand."""

    forest: Forest
    trees: Groups
    """Each vertex's tree, which is its vertex in the core."""
    loads: Array
    """The weight that leaves each subtree; at a root, the degree in the core."""
    outer: Array
    """Each vertex's weight to other trees."""

    @classmethod
    def of(cls, graph: Batch, edges: Edges, trees: Groups) -> "JTree":
        forest = Forest.rooted(graph, edges, graph.fixed_demands())
        return cls(forest, trees, *forest.loads(graph))

    def weights(self) -> Array:
        """The loads as floats: the weights of the j-tree's own edges."""
        return self.forest.graph.from_fixed(self.loads, self.forest.graph.weight_scales)

    def congestion(self) -> Array:
        """Per vertex, the flow over the weight of the edge above it, when the j-tree is routed back in the graph.

        The edge carries its own load, and every core edge that starts below it.
        """
        graph = self.forest.graph
        flow = graph.from_fixed(self.loads + self.forest.subtree_sums(self.outer), graph.weight_scales)
        return flow / self.forest.parent_weights(graph.weights)


def j_trees(graph: Batch, t: int, cores: tuple[int, int], masses: Array, run: Run) -> Iterator[JTree]:
    """t j-trees with between ``cores[0]`` and ``cores[1]`` core vertices, each avoiding what the others congest."""
    metric = graph
    for index in range(t):
        tree = JTree.of(graph, *peripheral_forest(graph, metric, cores, masses, run))
        yield tree
        if index + 1 < t:
            congestion = tree.congestion()
            shares = congestion / graph.spread(graph.be.xp.maximum(graph.max(congestion), 1.0))
            metric = graph.reweighted(metric.weights / (1 + tuning.LENGTHENING * tree.forest.spread(shares, 0.0)))


def peripheral_forest(
    graph: Batch, metric: Batch, cores: tuple[int, int], masses: Array, run: Run
) -> tuple[Edges, Groups]:
    """A low-stretch forest under the metric's weights, less its most congested edges if it has too few trees."""
    edges, trees = low_stretch_edges(metric, masses, run, cores[1])
    missing, xp = cores[0] - len(trees.anchors), graph.be.xp
    if missing <= 0:
        return edges, trees
    tree = JTree.of(graph, edges, trees)
    # Leading bits of the congestion above the vertex, so that keys are distinct and every sort agrees.
    keys = tree.congestion().view("int64") >> 32 << 32 | xp.arange(graph.n, dtype="int64")
    edges = tree.forest.edges(keys < xp.sort(keys)[graph.n - missing])
    return edges, number_groups(graph.be, Forest.rooted(graph, edges, tree.loads * 0).anchors)
