"""Low-stretch forests, grown by rounds of contraction in the manner of Alon, Karp, Peleg and West.

In a round every tree joins the neighbour that it is best connected to for that neighbour's size, which keeps
trees round and even. Of the edges to that neighbour it takes the one on the shortest route between their centres.
Throughout, an edge's weight is one over its length.
"""

from collections.abc import Iterator

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import (
    INT64_MAX,
    LOW_HALF,
    count_up,
    fixed_scale,
    join_pairs,
    number_by_first,
    scatter_add,
    take,
    which,
)
from ..engine.run import Run
from .forest import Edges, Tour


def initial_masses(graph: Batch) -> Array:
    """How large a vertex counts: by its neighbours, so that hubs do not swallow everything at once."""
    return (graph.indptr[1:] - graph.indptr[:-1]).astype("int64") + 1


def pick_partners(graph: Batch, masses: Array, run: Run) -> Edges:
    """Each vertex's favourite edge, a mutual one only once. They form a forest."""
    be, xp = graph.be, graph.be.xp
    picks = xp.empty(graph.n, "int32")
    appeal = 1 / xp.sqrt(masses.astype("float64"))
    be.run("pick_arcs", graph.n, *graph.csr, appeal, tuning.PICK_JITTER, run.salt(), picks)
    tails = which(be, picks >= 0)
    arcs = take(be, picks, tails)
    heads = take(be, graph.indices, arcs)
    once = which(be, (tails < heads) | (take(be, graph.indices, take(be, picks, heads)) != tails))
    return Edges(take(be, tails, once), take(be, arcs, once))


def grow_forest(graph: Batch, masses: Array, run: Run) -> Iterator[tuple[Edges, Array, int]]:
    """After each round: all edges so far, each vertex's tree, and the number of trees. Ends when the forest spans."""
    be, xp = graph.be, graph.be.xp
    core, core_masses, trees = graph, masses, count_up(be, graph.n)
    edges = Edges(xp.zeros(0, "int32"), xp.zeros(0, "int32"))
    while len(core.indices):
        picked = pick_partners(core, core_masses, run)
        partners = take(be, core.indices, picked.arcs)
        groups, count = number_by_first(be, join_pairs(be, core.n, picked.tails, partners))
        if core is not graph:
            wanted = xp.full(core.n, -1, "int32")
            wanted[picked.tails] = partners
            picked = _shortest_crossings(graph, edges, masses, trees, wanted)
        edges = Edges(xp.concatenate([edges.tails, picked.tails]), xp.concatenate([edges.arcs, picked.arcs]))
        trees = take(be, groups, trees)
        yield edges, trees, count
        core, core_masses = core.contract(groups, count), scatter_add(be, groups, core_masses, count)


def low_stretch_edges(graph: Batch, masses: Array, run: Run, most_trees: int = 0) -> tuple[Edges, int]:
    """A forest with at most ``most_trees`` trees, or else a spanning one, and its number of trees."""
    edges, count = Edges(graph.be.xp.zeros(0, "int32"), graph.be.xp.zeros(0, "int32")), graph.n
    for edges, _, count in grow_forest(graph, masses, run):  # noqa: B007
        if count <= most_trees:
            break
    return edges, count


def _shortest_crossings(graph: Batch, edges: Edges, masses: Array, trees: Array, partners: Array) -> Edges:
    be, xp = graph.be, graph.be.xp
    forest = Tour(graph, edges).rooted_at_centroids(masses)
    lengths = 1 / forest.parent_weights(graph.weights)
    scales = fixed_scale(be, graph.clusters.sum(lengths))
    depths = forest.path_sums(count_up(be, graph.n), graph.clusters.to_fixed(lengths, scales)) / scales[graph.cluster]
    best = xp.full(len(partners), INT64_MAX, "int64")
    be.run("pick_crossings", graph.n, *graph.csr, trees, partners, depths, best)
    arcs = (best[partners >= 0] & LOW_HALF).astype("int32")
    return Edges((xp.searchsorted(graph.indptr, arcs, side="right") - 1).astype("int32"), arcs)
