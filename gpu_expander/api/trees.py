"""Low-stretch trees and j-trees."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..backends.base import Array
from ..backends.portable import Portable
from ..csr.assembly import check_values, first_true, sum_repeats
from ..csr.edges import Converted, as_floats
from ..engine.batch import Batch
from ..engine.exact import shift_array
from ..engine.primitives import count_true, offsets_of, put, total, which
from ..engine.regroup import crossing_arcs
from ..errors import InputError, whole_number
from ..graphs.graph import Graph
from ..graphs.matching import in_order_of
from ..graphs.problem import Problem, centre, posed
from ..graphs.vertex_data import in_vertex_order
from ..trees import jtree
from ..trees.forest import Forest
from ..trees.low_stretch import initial_masses, low_stretch_edges
from .fallback import falls_back

CORE_OFFSET = 7
"""A core has n / (t + this) vertices: the paper's 1 / t, and already far smaller than the graph at t = 1."""


@dataclass(frozen=True, eq=False)
class SpanningForest:
    """Each tree is rooted at its centroid by demand. Arrays are per vertex."""

    parent: Array
    """-1 at a root."""
    graph: Graph
    """The forest's edges, with the weights that they have in the input."""
    average_stretch: float
    """The mean over all edges of the length of the tree path between their ends, over their own length."""
    loads: Array
    """The weight that leaves the vertex's subtree, which the edge above it carries when all edges are routed."""
    subtree_demands: Array
    _sums: Callable[[Any], Array] = field(repr=False)

    def subtree_sums(self, values: Any) -> Array:
        """The sum of the values over each vertex's subtree, to within a billionth of their sizes."""
        return self._sums(values)


@dataclass(frozen=True, eq=False)
class JTree(Portable):
    """A core, and a peripheral forest with one tree on each core vertex."""

    graph: Graph
    """The whole j-tree, on the input's vertices."""
    core: Graph
    core_vertices: Array
    """The input vertex that each core vertex is."""
    core_demands: Array
    """The demand of each core vertex's tree."""
    parent: Array
    """The peripheral forest; -1 in the core."""
    loads: Array
    """The weight of the edge above each vertex; at a core vertex, its degree in the core."""
    congestion: float
    """Of this j-tree alone, routed back in the input."""


@dataclass(frozen=True, eq=False)
class JTreeMixture(Portable):
    trees: list[JTree]
    weights: list[float]
    """They add up to 1."""
    beta: float
    """The measured congestion of the weighted sum of the j-trees, routed back in the input."""


@falls_back
def low_stretch_tree(
    graph: Any, lengths: Any = None, *, demands: Any = None, backend: str = "auto", seed: int = 0
) -> SpanningForest:
    """A spanning forest in which the ends of most edges are close.

    ``lengths`` is a matrix with the graph's pattern, or an array with one entry for each edge (u, v), u < v, in
    sorted order, or for each entry of ``Graph.to_scipy()``. By default an edge's length is one over its weight.

    >>> cycle = [(0, 1), (1, 2), (2, 3), (3, 0)]
    >>> forest = low_stretch_tree(cycle)
    >>> forest.average_stretch, forest.graph.num_edges, float(forest.subtree_sums([1, 1, 1, 1]).max())
    (1.5, 3, 4.0)
    """
    with posed(graph, demands, backend, seed) as problem:
        be, batch = problem.be, problem.batch
        metric = batch if lengths is None else batch.reweighted(1 / _arc_lengths(problem, lengths))
        tree = jtree.JTree.of(batch, *low_stretch_edges(metric, initial_masses(batch), problem.run))
        forest = tree.forest
        # Summed over the edges, tree path over length is the same as, over the tree, length times load.
        crossing = forest.loads(metric)[0]
        stretch = total(be, crossing / forest.parent_weights(metric.weights))
        return SpanningForest(
            parent=_parents(problem, forest),
            graph=_graph_of(problem, *_forest_edges(forest, forest.parent_weights(batch.weights))),
            average_stretch=stretch / problem.graph.num_edges if len(batch.indices) else 1.0,
            loads=_loads(problem, tree),
            subtree_demands=_subtree_demands(problem, forest),
            _sums=lambda values: _subtree_sums(problem, forest, values),
        )


@falls_back
def j_trees(graph: Any, t: int, *, demands: Any = None, backend: str = "auto", seed: int = 0) -> JTreeMixture:
    """Madry's mixture of t j-trees, with about n / (t + 7) core vertices each, and one for each further component.

    Every cut weighs at least as much in each j-tree as in the graph, and at most beta times as much in the mixture.

    >>> ladder = [(v, v + 2) for v in range(58)] + [(v, v + 1) for v in range(0, 60, 2)]
    >>> mixture = j_trees(ladder, 3)
    >>> [tree.core.num_vertices for tree in mixture.trees]
    [6, 6, 6]
    >>> mixture.beta < min(tree.congestion for tree in mixture.trees)
    True
    """
    t = whole_number("t", t)
    with posed(graph, demands, backend, seed) as problem:
        batch = problem.batch
        size = max(-(-batch.n // (t + CORE_OFFSET)) - 1, 0)
        trees, mixed = [], problem.be.xp.zeros(len(batch.indices), "float64")
        for tree in jtree.j_trees(batch, t, size, initial_masses(batch), problem.run):
            congestion = tree.forest.spread(tree.congestion(), 1.0)
            trees.append(_public_j_tree(problem, tree, float(congestion.max()) if len(congestion) else 1.0))
            mixed += congestion / trees[-1].congestion
        scale = sum(1 / tree.congestion for tree in trees)
        weights = [1 / tree.congestion / scale for tree in trees]
        return JTreeMixture(trees, weights, float(mixed.max()) / scale if len(mixed) else 1.0)


def _public_j_tree(problem: Problem, tree: jtree.JTree, congestion: float) -> JTree:
    batch, forest, xp = problem.batch, tree.forest, problem.be.xp
    be, (arcs, left, entered) = problem.be, crossing_arcs(batch, tree.trees.labels)
    tops, once = which(be, forest.arc < 0), left < entered
    roots = put(be, xp.empty(len(tops), "int32"), tree.trees.labels[tops], tops)
    # The core's weights are added as floats, since fixed point would lose a very light one.
    tails, heads, weights = sum_repeats(be, left[once], entered[once], batch.weights[arcs[once]])
    in_core = (roots[tails], roots[heads], weights)
    in_forest = _forest_edges(forest, tree.loads)
    return JTree(
        graph=_graph_of(problem, *(xp.concatenate(pair) for pair in zip(in_core, in_forest, strict=True))),
        core=_graph_of(problem, tails, heads, weights, len(roots)),
        core_vertices=problem.output(roots),
        core_demands=_subtree_demands(problem, forest)[problem.output(roots)],
        parent=_parents(problem, forest),
        loads=_loads(problem, tree),
        congestion=congestion,
    )


def output_graph(problem: Problem, batch: Batch, named: bool = True) -> Graph:
    """A batch as a graph in the user's units, where the input is."""
    weights = shift_array(batch.weights, -problem.weight_shift)
    csr = (problem.output(batch.indptr), problem.output(batch.indices), problem.output(weights))
    return Graph._of(Converted(csr, [], problem.graph.names if named else None))


def _graph_of(problem: Problem, tails: Array, heads: Array, weights: Array, n: int | None = None) -> Graph:
    """On the input's vertices, or else on n unnamed ones."""
    be, xp, size = problem.be, problem.be.xp, problem.batch.n if n is None else n
    both = (xp.concatenate(pair) for pair in ([tails, heads], [heads, tails], [weights, weights]))
    tails, heads, weights = sum_repeats(be, *both)
    indptr = offsets_of(be, tails, size)
    return output_graph(problem, Batch.whole(be, (indptr, heads, weights), xp.zeros(size, "float64")), n is None)


def _forest_edges(forest: Forest, weights: Array) -> tuple[Array, Array, Array]:
    children = which(forest.graph.be, forest.arc >= 0)
    return children, forest.parent[children], weights[children]


def _parents(problem: Problem, forest: Forest) -> Array:
    return problem.output(problem.be.xp.where(forest.arc >= 0, forest.parent, -1))


def _loads(problem: Problem, tree: jtree.JTree) -> Array:
    return problem.output(shift_array(tree.loads, -problem.weight_shift))


def _subtree_demands(problem: Problem, forest: Forest) -> Array:
    return problem.output(shift_array(forest.float_sums(problem.batch.demands), -problem.demand_shift))


def _subtree_sums(problem: Problem, forest: Forest, values: Any) -> Array:
    be, batch = problem.be, problem.batch
    with be.working():
        values = as_floats(be, in_vertex_order(problem.graph, values, "value"), "values")
        if values.shape != (batch.n,):
            raise InputError(f"values must have one entry for each of the {batch.n} vertices, not shape {values.shape}")
        check_values(be, be.xp.abs(values), lambda v: f"the value of vertex {v}")
        sizes, power = centre(be, be.xp.abs(values), "values")
        above, below = (forest.float_sums(be.xp.where(side, sizes, 0.0)) for side in (values > 0, values < 0))
        return problem.output(shift_array(above - below, -power))


def _arc_lengths(problem: Problem, lengths: Any) -> Array:
    be, batch = problem.be, problem.batch
    if isinstance(lengths, Graph) or getattr(lengths, "ndim", 1) == 2:
        other = Graph(lengths)
        if other.names not in (None, problem.graph.names):
            other = Graph(in_order_of(problem.graph, other, "the graph of lengths"))
        indptr, indices, values = map(be.asarray, other._csr)
        pairs = ((indptr, batch.indptr), (indices, batch.indices))
        if not all(ours.shape == theirs.shape and not count_true(be, ours != theirs) for ours, theirs in pairs):
            raise InputError("a matrix of lengths must be positive exactly where the graph has edges")
        return centre(be, values, "lengths")[0]
    values, arcs = as_floats(be, lengths, "lengths"), len(batch.indices)
    if values.shape not in ((arcs,), (arcs // 2,)):
        raise InputError(f"lengths must have one entry for each of the {arcs // 2} edges, not shape {values.shape}")
    bad = first_true(be, ~((values > 0) & (values < be.xp.inf)))
    if bad is not None:
        raise InputError(f"length {bad} is {float(values[bad])}; lengths must be positive and finite")
    reverse = batch.reverse_arcs()
    if len(values) != arcs:
        forward, given, values = which(be, batch.tails() < batch.indices), values, be.xp.empty(arcs, "float64")
        values[forward] = values[reverse[forward]] = given
    bad = first_true(be, values != values[reverse])
    if bad is not None:
        raise InputError(f"lengths {bad} and {int(reverse[bad])} differ, but are the two directions of one edge")
    return centre(be, values, "lengths")[0]
