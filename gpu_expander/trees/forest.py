"""Rooted forests in preorder, where subtree sums, path sums and routing loads are prefix sums."""

from dataclasses import dataclass
from typing import NamedTuple

from ..backends.base import Array, Backend
from ..engine.batch import Batch
from ..engine.primitives import (
    LOW_HALF,
    count_up,
    histogram,
    invert,
    join_pairs,
    number_by_first,
    order_by,
    scan,
    scatter_add,
    scatter_min,
    take,
    which,
)


class Edges(NamedTuple):
    """Edges of a batch: an end of each, and its arc out of that end."""

    tails: Array
    arcs: Array


@dataclass(frozen=True)
class Forest:
    """Vertex v's subtree is ``order[position[v]:position[v] + size[v]]``. Trees are numbered by lowest vertex."""

    be: Backend
    parent: Array
    """A root is its own parent."""
    arc: Array
    """An arc, in either direction, of the edge to the parent; -1 at a root."""
    trees: Array
    roots: Array
    position: Array
    order: Array
    size: Array

    def edges(self, graph: Batch, keep: Array) -> Edges:
        """The edges above the vertices that a mask marks."""
        children = which(self.be, keep & (self.arc >= 0))
        arcs = self.arc[children]
        return Edges(self.be.xp.where(graph.indices[arcs] == children, self.parent[children], children), arcs)

    def parent_weights(self, weights: Array) -> Array:
        """The weight of the edge above each vertex; infinity at a root."""
        xp = self.be.xp
        if not len(weights):
            return xp.full(len(self.arc), xp.inf)
        return xp.where(self.arc >= 0, take(self.be, weights, xp.maximum(self.arc, 0)), xp.inf)

    def subtree_sums(self, values: Array) -> Array:
        """Exact, for integers."""
        return self._range_sums(take(self.be, values, self.order))

    def _range_sums(self, in_preorder: Array) -> Array:
        sums = scan(self.be, in_preorder)
        return take(self.be, sums, self.position + self.size) - take(self.be, sums, self.position)

    def path_sums(self, vertices: Array, values: Array) -> Array:
        """For each vertex, the sum of the integer values of those ``vertices`` at or above it."""
        begins = self.position[vertices]
        steps = scatter_add(self.be, begins + self.size[vertices], -values, len(self.order) + 1)
        steps[begins] += values
        return take(self.be, scan(self.be, steps)[1:], self.position)

    def loads(self, graph: Batch) -> tuple[Array, Array]:
        """The weight that leaves each subtree, and each vertex's weight to other trees, in the graph's fixed point."""
        be, xp, n = self.be, self.be.xp, graph.n
        width = 1 << max(n - 1, 0).bit_length()
        minima = xp.zeros(2 * width, "int32")
        minima[width : width + n] = take(be, self.position, take(be, self.parent, self.order))
        level = width
        while level > 1:
            below = minima[level : 2 * level]
            minima[level // 2 : level] = xp.minimum(below[::2], below[1::2])
            level //= 2
        charges, outer = xp.zeros(n, "int64"), xp.empty(n, "int64")
        be.run(
            "charge_edges", n, *graph.csr, graph.cluster, graph.weight_scales, self.trees, self.position,
            minima, width, charges, outer,
        )  # fmt: skip
        return self._range_sums(charges), outer

    def spread(self, graph: Batch, values: Array, crossing: float) -> Array:
        """Per arc: the child's value on a forest edge, ``crossing`` between trees, and zero elsewhere."""
        out = self.be.xp.empty(len(graph.indices), "float64")
        self.be.run(
            "spread_to_arcs", graph.n, graph.indptr, graph.indices, self.parent, self.trees, values, crossing, out
        )
        return out


class Tour:
    """The Euler tours of an unrooted forest. A tour is a cycle, so any vertex can be the root with no new ranking."""

    def __init__(self, graph: Batch, edges: Edges) -> None:
        be, xp = graph.be, graph.be.xp
        self.be, self.n, self.arcs = be, graph.n, edges.arcs
        heads = take(be, graph.indices, edges.arcs)
        lowest = join_pairs(be, graph.n, edges.tails, heads)
        self.trees, self.count = number_by_first(be, lowest)
        self.lowest = which(be, lowest == count_up(be, graph.n))
        sizes = histogram(be, self.trees, self.count)
        self.firsts = scan(be, sizes)
        self.ends = xp.empty(2 * len(heads), "int32")
        self.ends[::2] = edges.tails
        self.ends[1::2] = heads
        links, spare = xp.empty(len(self.ends), "int64"), xp.empty(len(self.ends), "int64")
        starts = scan(be, histogram(be, self.ends, graph.n))
        be.run("link_tour", len(links), order_by(be, self.ends), self.ends, starts, lowest, links)
        del heads, lowest, starts
        reach, longest = 1, 2 * int(sizes.max()) if self.count else 0
        while reach < longest:
            be.run("jump_links", len(links), links, spare)
            links, spare, reach = spare, links, 4 * reach
        self.links = links

    def rooted_at(self, roots: Array) -> Forest:
        """``roots`` has one vertex of each tree, in the trees' order."""
        entry = self._orient(self.lowest, self.be.xp.zeros(self.count, "int64"))[1]
        return self._orient(roots, entry[roots] - 2 * self.firsts[:-1])[0]

    def rooted_at_centroids(self, masses: Array) -> Forest:
        """No subtree then has more than half of its tree's mass. Masses are integers."""
        be = self.be
        first, entry = self._orient(self.lowest, be.xp.zeros(self.count, "int64"))
        below = first.subtree_sums(masses)
        heavy = which(be, (2 * below > take(be, below[first.roots], self.trees)) | (first.arc < 0))
        smallest = scatter_min(be, self.trees[heavy], first.size[heavy].astype("int64") << 32 | heavy, self.count)
        roots = (smallest & LOW_HALF).astype("int32")
        shifts = entry[roots] - 2 * self.firsts[:-1]
        del first, entry, below, heavy
        return self._orient(roots, shifts)[0]

    def _orient(self, roots: Array, shifts: Array) -> tuple[Forest, Array]:
        be, xp, n = self.be, self.be.xp, self.n
        parent, edge = count_up(be, n), xp.full(n, len(self.arcs), "int32")
        size, entry, descents = xp.zeros(n, "int32"), xp.zeros(n, "int32"), xp.zeros(2 * n, "int64")
        size[roots] = (self.firsts[1:] - self.firsts[:-1]).astype("int32")
        entry[roots] = (2 * self.firsts[:-1]).astype("int32")
        descents[2 * self.firsts[:-1]] = 1
        be.run(
            "orient_edges", len(self.arcs), self.ends, self.links, self.trees, self.firsts, shifts,
            parent, edge, size, entry, descents,
        )  # fmt: skip
        descents = scan(be, descents)
        position = take(be, descents, entry).astype("int32")
        del descents
        arc = take(be, xp.concatenate([self.arcs, xp.full(1, -1, "int32")]), edge)
        return Forest(be, parent, arc, self.trees, roots, position, invert(be, position, n), size), entry
