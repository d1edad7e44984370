"""Madry's decomposition into j-trees, by multiplicative weights.

Any rooted forest gives a j-tree: its trees are contracted for the core, and the edge above a vertex weighs all
that leaves the vertex's subtree. The graph then embeds with congestion 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.run import Run
from .forest import Edges, Forest, Tour
from .low_stretch import low_stretch_edges


@dataclass(frozen=True)
class JTree:
    """Loads are in the graph's fixed point. Each tree is rooted at its centroid by demand."""

    forest: Forest
    loads: Array
    """The weight that leaves each subtree; at a root, the degree in the core."""
    outer: Array
    """Each vertex's weight to other trees."""

    @classmethod
    def of(cls, graph: Batch, edges: Edges) -> "JTree":
        forest = Tour(graph, edges).rooted_at_centroids(graph.fixed_demands)
        return cls(forest, *forest.loads(graph))

    def congestion(self, graph: Batch) -> Array:
        """Per vertex, the flow over the weight of the edge above it, when the j-tree is routed back in the graph.

        The edge carries its own load, and every core edge that starts below it.
        """
        flow = (self.loads + self.forest.subtree_sums(self.outer)) / graph.clusters.spread(graph.weight_scales)
        return flow / self.forest.parent_weights(graph.weights)


def j_trees(graph: Batch, t: int, cores: tuple[int, int], masses: Array, run: Run) -> Iterator[JTree]:
    """t j-trees with between ``cores[0]`` and ``cores[1]`` core vertices, each avoiding what the others congest."""
    metric = graph
    for index in range(t):
        edges, count = low_stretch_edges(metric, masses, run, cores[1])
        tree = JTree.of(graph, edges)
        del edges
        if count < cores[0]:
            tree = _drop_most_congested(graph, tree, cores[0] - count)
        yield tree
        if index + 1 < t:
            congestion = tree.congestion(graph)
            shares = congestion / graph.be.xp.maximum(graph.clusters.max(congestion), 1.0)[graph.cluster]
            metric = graph.reweighted(
                metric.weights / (1 + tuning.LENGTHENING * tree.forest.spread(graph, shares, 0.0))
            )


def _drop_most_congested(graph: Batch, tree: JTree, count: int) -> JTree:
    xp = graph.be.xp
    # Leading bits of the congestion above the vertex, so that keys are distinct and every sort agrees.
    keys = tree.congestion(graph).view("int64") >> 32 << 32 | xp.arange(graph.n, dtype="int64")
    return JTree.of(graph, tree.forest.edges(graph, keys < xp.sort(keys)[graph.n - count]))
