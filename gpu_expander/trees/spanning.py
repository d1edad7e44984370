"""The maximum spanning forest, by Borůvka's rounds."""

from ..engine.batch import Batch
from ..engine.primitives import INT64_MAX, LOW_HALF, count_up, join_pairs, order_by, scatter_min, take, which
from .forest import Edges


def heaviest_forest(graph: Batch) -> Edges:
    """Ties go to the edge with the lowest ends. That makes the forest unique, so a verifier can build it again."""
    be, xp = graph.be, graph.be.xp
    tails = graph.tails()
    arcs = which(be, tails < graph.indices)
    if not graph.has_unit_weights:
        # The bits of positive floats sort as their values do. Two packed sorts beat one stable sort of floats.
        for shift in (0, 32):
            bits = take(be, graph.weights, arcs).view("int64")
            arcs = take(be, arcs, order_by(be, (2**31 - 1) - (bits >> shift & LOW_HALF)))
    tails = take(be, tails, arcs)
    taken = xp.zeros(len(arcs), "bool")
    ranks, left, right = count_up(be, len(arcs)), tails, take(be, graph.indices, arcs)
    while len(ranks):
        places = xp.arange(len(ranks), dtype="int64")
        best = xp.minimum(scatter_min(be, left, places, graph.n), scatter_min(be, right, places, graph.n))
        best = best[best < INT64_MAX]
        taken[ranks[best]] = True
        anchors = join_pairs(be, graph.n, left[best], right[best])
        left, right = take(be, anchors, left), take(be, anchors, right)
        apart = which(be, left != right)
        ranks, left, right = (take(be, each, apart) for each in (ranks, left, right))
    return Edges(tails[taken], arcs[taken])
