"""Joins neighbouring clusters that pass a certificate together."""

from collections.abc import Callable

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true, number_groups, take, total, which
from ..engine.regroup import contract, split
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.low_stretch import PICK_JITTER
from .partition import Partition

MERGE_ROUNDS: Tuned[int] = 3
"""Rounds of merging, and passes of mutual choice in each. Each gains about half as much as the one before."""
MERGE_WORTH: Tuned[float] = 1e-4
"""A merge is tried only if it saves this share of the union's weight, as the whole union is proven again."""


def merge_neighbours(
    graph: Batch, least_ratio: float, rounds: int, prove: Callable[[Batch], Array], done: Partition, run: Run
) -> None:
    """Each round pairs clusters whose seam has at least that weight over variance, and keeps the unions proven.

    ``prove`` records the unions that pass in ``done``, and says which they are. Once a pair has failed, its two sides
    are not tried together again, whatever they grow into.
    """
    be = graph.be
    with run.stage("merge") as account:
        if not total(be, graph.boundaries(done.anchors)[1]):
            return
        # The quotient has a vertex for each cluster, which stands for the vertex ``anchors[v]`` of the graph.
        clusters = number_groups(be, done.anchors)
        quotient, volumes = done.quotient(clusters), graph.group_sums(clusters, graph.degrees, graph.weight_scales)
        labels, anchors = clusters.labels, clusters.anchors
        tried: list[tuple[Array, Array]] = []
        for left in reversed(range(rounds)):
            partners, lower = _match(quotient, volumes, least_ratio, tried, run)
            paired = which(be, partners >= 0)
            if not len(paired):
                break
            account.cuts -= count_true(be, prove(split(graph, take(be, take(be, anchors, lower), labels))))
            if left:
                merged = number_groups(be, take(be, labels, take(be, done.anchors, anchors)))
                tried.append((paired, take(be, partners, paired)))
                tried = [(take(be, merged.labels, one), take(be, merged.labels, other)) for one, other in tried]
                labels, anchors = take(be, merged.labels, labels), take(be, anchors, merged.anchors)
                quotient, volumes = (
                    contract(quotient, merged),
                    quotient.group_sums(merged, volumes, graph.weight_scales),
                )


def _match(
    quotient: Batch, volumes: Array, least_ratio: float, tried: list[tuple[Array, Array]], run: Run
) -> tuple[Array, Array]:
    """Each vertex's partner in a matching of promising seams, and the lower of the two; -1 if it has none."""
    scores = run.be.xp.empty(len(quotient.indices), "float64")
    quotient.run_on_arcs(
        "rate_seams",
        demands=quotient.demands,
        volumes=volumes,
        least_ratio=least_ratio,
        worth=MERGE_WORTH,
        scores=scores,
    )
    for tails, heads in tried:
        run.be.run(
            "rule_out_seams",
            len(tails),
            indptr=quotient.indptr,
            indices=quotient.indices,
            tails=tails,
            heads=heads,
            scores=scores,
        )
    partners, lower = quotient.per_vertex("int32"), quotient.per_vertex("int32")
    quotient.run(
        "match_pairs",
        scores=scores,
        passes=MERGE_ROUNDS,
        jitter=PICK_JITTER,
        salt=run.salt(),
        partners=partners,
        lower=lower,
    )
    return partners, lower
