"""Rooted forests in preorder, where subtree sums, path sums and routing loads are prefix sums."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..backends.base import Array, Backend
from ..engine.batch import Batch
from ..engine.formula import choose, evaluate, lazy
from ..engine.primitives import count_true, count_up, fixed_scale, take

LEAST_UNITS = 2.0**30
"""A value of at least so many units of a fixed point loses less than a billionth by rounding."""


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
        arrays = {name: graph.per_vertex("int32", -1) for name in ("anchors", "parent", "arc", "size", "position")}
        graph.run("root_forest", tails=edges.tails, arcs=edges.arcs, masses=masses, **arrays)
        return cls(graph, **arrays)

    def edges(self, keep: Array) -> Edges:
        """The edges above the vertices that a mask marks."""
        be, children = self.graph.be, count_up(self.graph.be, self.graph.n)
        tails = be.xp.where(take(be, self.graph.indices, self.arc) == children, self.parent, children)
        return Edges(tails, be.xp.where(keep, self.arc, -1))

    def parent_weights(self, weights: Array) -> Array:
        """The weight of the edge above each vertex; infinity at a root."""
        return evaluate(self.graph.be, choose(lazy(self.arc) >= 0, lazy(weights)[self.arc], math.inf))

    def subtree_sums(self, values: Array) -> Array:
        """Of integers, exactly."""
        return self.graph.fill(
            self.graph.per_vertex("int64"), "sum_subtrees", position=self.position, size=self.size, values=values
        )

    def path_sums(self, values: Array) -> Array:
        """For each vertex, the sum of the integers at and above it."""
        return self.graph.fill(
            self.graph.per_vertex("int64"), "sum_paths", position=self.position, size=self.size, values=values
        )

    def float_sums(self, values: Array) -> Array:
        """Subtree sums of non-negative floats, rounded up, each to nine digits however widely the values range."""
        graph, be, sums = self.graph, self.graph.be, self.graph.be.xp.zeros(self.graph.n, "float64")
        while count_true(be, values > 0):
            scales = fixed_scale(be, graph.sum(values))
            band, values = _take_band(be, values, graph.spread(scales))
            sums += graph.from_fixed(self.subtree_sums(graph.to_fixed(band, scales)), scales)
        return sums

    def loads(self, graph: Batch) -> tuple[Array, Array]:
        """The weight that leaves each subtree, and the part of it that goes to other trees, as in ``float_sums``."""
        be = graph.be
        if not count_true(be, lazy(graph.lightest) * graph.weight_scales < LEAST_UNITS):
            return self._band_loads(graph)
        loads, outer, weights = be.xp.zeros(graph.n, "float64"), be.xp.zeros(graph.n, "float64"), graph.weights
        while count_true(be, weights > 0):
            band, weights = _take_band(
                be, weights, take(be, graph.spread(graph.reweighted(weights).weight_scales), graph.indices)
            )
            more_loads, more_outer = self._band_loads(graph.reweighted(band))
            loads, outer = loads + more_loads, outer + more_outer
        return loads, outer

    def _band_loads(self, graph: Batch) -> tuple[Array, Array]:
        charges, outer = graph.per_vertex("int64"), graph.per_vertex("int64")
        graph.run(
            "charge_edges",
            anchors=self.anchors,
            parent=self.parent,
            position=self.position,
            charges=charges,
            outer=outer,
        )
        charges, outer = (graph.from_fixed(self.subtree_sums(each), graph.weight_scales) for each in (charges, outer))
        return charges, outer

    def spread(self, values: Array, crossing: float) -> Array:
        """Per arc: the child's value on a forest edge, ``crossing`` between trees, and zero elsewhere."""
        out = self.graph.be.xp.empty(len(self.graph.indices), "float64")
        self.graph.run_on_arcs(
            "spread_to_arcs", parent=self.parent, anchors=self.anchors, values=values, crossing=crossing, out=out
        )
        return out


def _take_band(be: Backend, values: Array, scales: Array) -> tuple[Array, Array]:
    """The values that this fixed point holds well, and the others, which wait for a finer one if there is any."""
    waits = (values * scales < LEAST_UNITS) & (scales < 2.0**1023)
    return be.xp.where(waits, 0.0, values), be.xp.where(waits, values, 0.0)
