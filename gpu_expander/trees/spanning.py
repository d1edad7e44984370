"""The maximum spanning forest, by Borůvka's rounds."""

from ..batch import Batch
from ..primitives import INT64_MAX, count_up, join_pairs, scatter_min, take, which
from .forest import Edges


def heaviest_forest(graph: Batch) -> Edges:
    """Ties go to the edge with the lowest ends. That makes the forest unique, so a verifier can build it again."""
    be, xp = graph.be, graph.be.xp
    tails = graph.tails()
    arcs = which(be, tails < graph.indices)
    if not graph.has_unit_weights:
        arcs = arcs[xp.argsort(-graph.weights[arcs], kind="stable")]
    tails = take(be, tails, arcs)
    taken = xp.zeros(len(arcs), "bool")
    ranks, left, right = count_up(be, len(arcs)), tails, take(be, graph.indices, arcs)
    while len(ranks):
        places = xp.arange(len(ranks), dtype="int64")
        best = xp.minimum(scatter_min(be, left, places, graph.n), scatter_min(be, right, places, graph.n))
        best = best[best < INT64_MAX]
        taken[ranks[best]] = True
        roots = join_pairs(be, graph.n, left[best], right[best])
        left, right = take(be, roots, left), take(be, roots, right)
        apart = which(be, left != right)
        ranks, left, right = ranks[apart], left[apart], right[apart]
    return Edges(tails[taken], arcs[taken])
