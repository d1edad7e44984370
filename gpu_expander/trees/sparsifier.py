"""A deterministic spectral sparsifier: a spanning forest, a hashed sample by leverage, and the old degrees."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_up, which
from ..engine.regroup import keep_arcs
from ..engine.run import Run
from .low_stretch import grow_forest, initial_masses

OVERSAMPLING = 12.0
"""By default an edge stays with this times its leverage as its probability, which leaves so many edges a vertex."""
MATCHING_PASSES = 12
"""Passes of degree matching. Each about halves the error."""
MATCHING_LIMIT = 2.0
"""The most that matching may scale a vertex by, as some degrees cannot be met with the edges that were kept."""


def sparsify(graph: Batch, keep: float | None, run: Run) -> Batch:
    """A reweighted subgraph with that share of the edges, or a spanning forest if that is more.

    With no share, each edge stays with a probability that follows its leverage, so a sparse graph keeps nearly all.
    Clusters that are not wanted keep every edge.
    """
    be, xp = graph.be, graph.be.xp
    is_spared, graph = ~graph.spread(graph.wanted), graph.only(graph.schedule.everything)
    scores, forest = _leverage(graph, run)
    tails, reverse = graph.tails(), graph.reverse_arcs()
    scores = xp.where(is_spared[tails], xp.inf, scores)
    scores[forest] = xp.inf
    scores[reverse[forest]] = xp.inf
    forward = which(be, tails < graph.indices)
    budget = max(int((keep or 0) * len(forward)), len(forest))
    if budget >= len(forward):
        return graph

    # Priority sampling: an edge stays if draw / score is below a threshold, so with probability score * threshold.
    draws = xp.empty(len(tails), "float64")
    graph.run_on_arcs("draw_on_edges", ids=graph.ids, salt=run.salt("sample"), draws=draws)
    priorities = draws / scores
    threshold = OVERSAMPLING if keep is None else xp.sort(priorities[forward])[budget]
    kept = (priorities < threshold) | (scores == xp.inf)
    chances = xp.minimum(scores * threshold, 1.0)
    sampled = (chances < 1)[kept]
    sample = keep_arcs(graph, kept, graph.weights / xp.where(chances < 1, chances, 1.0))
    return _match_degrees(sample, graph.degrees, sampled)


def _leverage(graph: Batch, run: Run) -> tuple[Array, Array]:
    """Estimates of weight * effective resistance from every scale of a low-stretch forest, and that forest's arcs."""
    be, xp = graph.be, graph.be.xp
    scores = xp.zeros(len(graph.indices), "float64")
    graph.run_on_arcs("raise_leverage", groups=count_up(be, graph.n), inverses=1 / graph.degrees, scores=scores)
    for edges, trees in grow_forest(graph, initial_masses(graph), run):  # noqa: B007
        boundaries = graph.group_sums(trees, graph.boundaries(trees.labels)[0], graph.weight_scales)
        graph.run_on_arcs("raise_leverage", groups=trees.labels, inverses=1 / boundaries, scores=scores)
    return scores, edges.arcs[edges.arcs >= 0]


def _match_degrees(sample: Batch, degrees: Array, sampled: Array) -> Batch:
    """Scale both ends of the sampled edges towards the given degrees. Those sure to stay keep their weight."""
    xp = sample.be.xp
    free = sample.reweighted(sample.weights * sampled)
    wanted = xp.maximum(degrees - sample.reweighted(sample.weights * ~sampled).degrees, 0.0)
    factors = xp.ones(sample.n, "float64")
    for _ in range(MATCHING_PASSES):
        pulled = free.fill(free.per_vertex(), "multiply_adjacency", x=factors)
        factors = xp.where(pulled > 0, xp.sqrt(factors * (wanted / pulled)), 1.0)
        factors = xp.minimum(xp.maximum(factors, 1 / MATCHING_LIMIT), MATCHING_LIMIT)
    return sample.reweighted(sample.weights * xp.where(sampled, factors[sample.tails()] * factors[sample.indices], 1.0))
