"""Rooted forests in preorder, where subtree sums, path sums and routing loads are prefix sums."""

from dataclasses import dataclass
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_up, take


class Edges(NamedTuple):
    """A forest's edges, at most one in each vertex's slot: an end of it, and its arc out of that end, or -1 for none.

    An edge is in the slot of a vertex of its own tree, so each tree has one empty slot.
    """

    tails: Array
    arcs: Array


@dataclass(frozen=True)
class Forest:
    """Spans the wanted clusters of ``graph``. All arrays are per vertex."""

    graph: Batch
    anchors: Array
    """The lowest vertex of the tree."""
    parent: Array
    """A root is its own parent."""
    arc: Array
    """An arc, in either direction, of the edge to the parent; -1 at a root."""
    size: Array
    position: Array
    """In preorder, the subtree has the ``size`` positions from here."""

    @classmethod
    def rooted(cls, graph: Batch, edges: Edges, masses: Array) -> "Forest":
        """Roots each tree at its centroid, so that no subtree has over half of its mass. Masses are integers."""
        arrays = [graph.per_vertex("int32", -1) for _ in range(5)]
        graph.run("root_forest", *edges, masses, *arrays)
        return cls(graph, *arrays)

    def edges(self, keep: Array) -> Edges:
        """The edges above the vertices that a mask marks."""
        be, children = self.graph.be, count_up(self.graph.be, self.graph.n)
        tails = be.xp.where(take(be, self.graph.indices, self.arc) == children, self.parent, children)
        return Edges(tails, be.xp.where(keep, self.arc, -1))

    def parent_weights(self, weights: Array) -> Array:
        """The weight of the edge above each vertex; infinity at a root."""
        be = self.graph.be
        if not len(weights):
            return be.xp.full(len(self.arc), be.xp.inf)
        return be.xp.where(self.arc >= 0, take(be, weights, be.xp.maximum(self.arc, 0)), be.xp.inf)

    def subtree_sums(self, values: Array) -> Array:
        """Of integers, exactly."""
        return self.graph.fill(self.graph.per_vertex("int64"), "sum_subtrees", self.position, self.size, values)

    def path_sums(self, values: Array) -> Array:
        """For each vertex, the sum of the integers at and above it."""
        return self.graph.fill(self.graph.per_vertex("int64"), "sum_paths", self.position, self.size, values)

    def loads(self, graph: Batch) -> tuple[Array, Array]:
        """The weight that leaves each subtree, and each vertex's weight to other trees, in the graph's fixed point."""
        charges, outer = graph.per_vertex("int64"), graph.per_vertex("int64")
        graph.run("charge_edges", self.anchors, self.parent, self.position, charges, outer)
        return self.subtree_sums(charges), outer

    def spread(self, values: Array, crossing: float) -> Array:
        """Per arc: the child's value on a forest edge, ``crossing`` between trees, and zero elsewhere."""
        out = self.graph.be.xp.empty(len(self.graph.indices), "float64")
        self.graph.run_on_arcs("spread_to_arcs", self.parent, self.anchors, values, crossing, out)
        return out
