"""A deterministic spectral sparsifier: a spanning forest, a hashed sample by leverage, and the old degrees."""

import math

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Write, choose, evaluate, larger, lazy, smaller, sqrt, write
from ..engine.primitives import count_up, take, which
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
    is_thinned, graph = evaluate(be, graph.each(graph.wanted)), graph.only(graph.schedule.everything)
    scores, forest = _leverage(graph, run)
    tails = graph.tails()
    write(be, Write(scores, choose(lazy(is_thinned)[tails], scores, math.inf)))
    write(be, Write(scores, math.inf, forest), Write(scores, math.inf, lazy(graph.reverse_arcs())[forest]))
    forward = which(be, lazy(tails) < graph.indices)
    budget = max(int((keep or 0) * len(forward)), len(forest))
    if budget >= len(forward):
        return graph

    # Priority sampling: an edge stays if draw / score is below a threshold, so with probability score * threshold.
    draws = xp.empty(len(tails), "float64")
    graph.run_on_arcs("draw_on_edges", ids=graph.ids, salt=run.salt("sample"), draws=draws)
    priorities = lazy(draws) / scores
    threshold = OVERSAMPLING if keep is None else float(xp.sort(take(be, evaluate(be, priorities), forward))[budget])
    kept = evaluate(be, (priorities < threshold) | (lazy(scores) == math.inf))
    chances = lazy(scores) * threshold
    sample = keep_arcs(graph, kept, graph.weights / choose(chances < 1, chances, 1.0))
    return _match_degrees(sample, graph.degrees, take(be, evaluate(be, chances < 1), which(be, kept)))


def _leverage(graph: Batch, run: Run) -> tuple[Array, Array]:
    """Estimates of weight * effective resistance from every scale of a low-stretch forest, and that forest's arcs."""
    be, xp = graph.be, graph.be.xp
    scores = xp.zeros(len(graph.indices), "float64")

    def raise_scores(groups: Array, boundaries: Array) -> None:
        graph.run_on_arcs("raise_leverage", groups=groups, inverses=evaluate(be, 1 / lazy(boundaries)), scores=scores)

    raise_scores(count_up(be, graph.n), graph.degrees)
    for edges, trees in grow_forest(graph, initial_masses(graph), run):  # noqa: B007
        raise_scores(trees.labels, graph.group_sums(trees, graph.boundaries(trees.labels)[0], graph.weight_scales))
    return scores, take(be, edges.arcs, which(be, lazy(edges.arcs) >= 0))


def _match_degrees(sample: Batch, degrees: Array, sampled: Array) -> Batch:
    """Scale both ends of the sampled edges towards the given degrees. Those sure to stay keep their weight."""
    be, weights = sample.be, lazy(sample.weights)
    free, sure = (sample.reweighted(evaluate(be, weights * mask)) for mask in (sampled, ~lazy(sampled)))
    wanted, factors = larger(lazy(degrees) - sure.degrees, 0.0), be.xp.full(sample.n, 1.0)
    for _ in range(MATCHING_PASSES):
        pulled = lazy(free.fill(free.per_vertex(), "multiply_adjacency", x=factors))
        matched = choose(pulled > 0, sqrt(factors * (wanted / pulled)), 1.0)
        write(be, Write(factors, smaller(larger(matched, 1 / MATCHING_LIMIT), MATCHING_LIMIT)))
    both_ends = lazy(factors)[sample.tails()] * lazy(factors)[sample.indices]
    return sample.reweighted(evaluate(be, weights * choose(sampled, both_ends, 1.0)))
