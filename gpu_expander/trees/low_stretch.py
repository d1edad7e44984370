"""Low-stretch forests, grown by rounds of contraction in the manner of Alon, Karp, Peleg and West.

In a round every tree joins the neighbour that it is best connected to for that neighbour's size, which keeps
trees round and even. Of the edges to that neighbour it takes the one on the shortest route between their centres.
Throughout, an edge's weight is one over its length.
"""

import itertools
from collections.abc import Iterator

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import evaluate, lazy
from ..engine.primitives import (
    INT64_MAX,
    Groups,
    converted,
    count_up,
    fixed_scale,
    number_groups,
    put,
    rows_of,
    take,
    which,
)
from ..engine.regroup import contract
from ..engine.run import Run
from ..engine.tuned import Tuned
from .forest import Edges, Forest

PICK_JITTER: Tuned[float] = 0.1
"""The noise on the score by which a vertex picks a neighbour, as a share of it. Raising it makes trials differ more,
and overrules clearer differences.
"""


def initial_masses(graph: Batch) -> Array:
    """How large a vertex counts: by its neighbours, so that hubs do not swallow everything at once."""
    return evaluate(graph.be, lazy(graph.indptr[1:]) - graph.indptr[:-1] + 1.0)


def group_masses(graph: Batch, groups: Groups, masses: Array) -> Array:
    return graph.group_sums(groups, masses, graph.be.xp.full(graph.count, 1.0))


def grow_forest(graph: Batch, masses: Array, run: Run) -> Iterator[tuple[Edges, Groups]]:
    """After each round, all edges so far and the trees that they make. Ends when the forest spans."""
    be = graph.be
    picks, joined = pick_partners(graph, masses, run)
    edges, trees, core, core_masses = Edges(count_up(be, graph.n), picks), joined, graph, masses
    for done in itertools.count():
        yield edges, trees
        core, core_masses = contract(core, joined), group_masses(core, joined, core_masses)
        if not len(core.indices):
            return
        picks, joined = pick_partners(core, core_masses, run.attempt("growth", done))
        edges = _add_shortest_crossings(graph, edges, masses, trees.labels, take(be, core.indices, picks))
        trees = number_groups(
            be, take(be, take(be, trees.anchors, take(be, joined.anchors, joined.labels)), trees.labels)
        )


def low_stretch_edges(graph: Batch, masses: Array, run: Run, most_trees: int = 0) -> tuple[Edges, Groups]:
    """A forest with at most ``most_trees`` trees, or else a spanning one."""
    for edges, trees in grow_forest(graph, masses, run):  # noqa: B007
        if len(trees.anchors) <= most_trees:
            break
    return edges, trees


def pick_partners(graph: Batch, masses: Array, run: Run, only_free: bool = False) -> tuple[Array, Groups]:
    """Each vertex's favourite arc, a mutual one only once, and the trees that they form.

    With ``only_free``, the vertices with demand pick none, and so no tree has two of them.
    """
    picks, anchors = graph.per_vertex("int32"), graph.per_vertex("int32")
    graph.run(
        "pick_partners",
        masses=masses,
        only_free=only_free,
        jitter=PICK_JITTER,
        ids=graph.ids,
        salt=run.salt("partners"),
        arcs=picks,
        anchors=anchors,
    )
    return picks, number_groups(graph.be, anchors)


def _add_shortest_crossings(graph: Batch, edges: Edges, masses: Array, trees: Array, partners: Array) -> Edges:
    """Each tree that has a partner puts the edge to it in its empty slot.

    With weights, a tree's centre is where its heavy edges are. A centre behind a light edge would hide them.
    """
    be, xp = graph.be, graph.be.xp
    heaviness = converted(be, masses, "int64") if graph.unit else graph.to_fixed(graph.degrees, graph.weight_scales)
    forest = Forest.rooted(graph, edges, heaviness)
    lengths = evaluate(be, 1 / lazy(forest.parent_weights(graph.weights)))
    scales = fixed_scale(be, graph.sum(lengths))
    depths = graph.from_fixed(forest.path_sums(graph.to_fixed(lengths, scales)), scales)
    best = graph.fill(
        xp.full(len(partners), INT64_MAX, "int64"), "pick_crossings", trees=trees, partners=partners, depths=depths
    )
    slots = which(be, (lazy(edges.arcs) < 0) & (lazy(partners)[trees] >= 0))
    arcs = evaluate(be, lazy(best.view("int32"))[2 * lazy(trees)[slots]])  # The low half of each key.
    return Edges(
        put(be, edges.tails.copy(), slots, rows_of(be, graph.indptr, arcs)), put(be, edges.arcs.copy(), slots, arcs)
    )
