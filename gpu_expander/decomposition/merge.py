"""Joins neighbouring clusters that pass a certificate together."""

from ..backends.base import Array
from ..certificates.ladder import certify
from ..certificates.verdict import Claim
from ..engine.batch import Batch
from ..engine.primitives import count_true, number_groups, take, total, which
from ..engine.regroup import contract, split
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.low_stretch import PICK_JITTER
from .partition import Partition

MERGE_ROUNDS: Tuned[int] = 3
"""Rounds of merging, and passes of mutual choice in each. Each gains about half as much as the one before."""
MERGE_SEAM: Tuned[float] = 1.15
"""A merge is tried if its seam has this times phi as its sparsity. No proof uses a cut to the full."""
MERGE_BUDGET: Tuned[float] = 0.15
"""A union is tried if its factor is expected to take this share of the budget at most."""
MERGE_WORTH: Tuned[float] = 1e-4
"""A merge is tried only if it saves this share of the union's weight, as the whole union is proven again."""


def merge_neighbours(graph: Batch, phi: float, done: Partition, run: Run) -> None:
    """Each round pairs clusters across heavy seams, and keeps the unions that are proven.

    Once a pair has failed, its two sides are not tried together again, whatever they grow into.
    """
    be, rounds = graph.be, 1 if run.plan.hasty else MERGE_ROUNDS
    with run.stage("merge") as account:
        if not total(be, graph.boundaries(done.anchors)[1]):
            return
        # The quotient has a vertex for each cluster, which stands for the vertex ``anchors[v]`` of the graph.
        clusters = number_groups(be, done.anchors)
        quotient, volumes = done.quotient(clusters), graph.group_sums(clusters, graph.degrees, graph.weight_scales)
        labels, anchors = clusters.labels, clusters.anchors
        tried: list[tuple[Array, Array]] = []
        for left in reversed(range(rounds)):
            partners, lower = _match(quotient, volumes, _growths(done, anchors, run), phi, tried, run)
            paired = which(be, partners >= 0)
            if not len(paired):
                break
            unions = split(graph, take(be, take(be, anchors, lower), labels))
            verdict = certify(unions, Claim.of(unions, phi, run.budget), run)
            done.record(verdict)
            account.cuts -= count_true(be, verdict.proven)
            if left:
                merged = number_groups(be, take(be, labels, take(be, done.anchors, anchors)))
                tried.append((paired, take(be, partners, paired)))
                tried = [(take(be, merged.labels, one), take(be, merged.labels, other)) for one, other in tried]
                labels, anchors = take(be, merged.labels, labels), take(be, anchors, merged.anchors)
                quotient, volumes = (
                    contract(quotient, merged),
                    quotient.group_sums(merged, volumes, graph.weight_scales),
                )


def _growths(done: Partition, anchors: Array, run: Run) -> Array:
    """How many times as large the clusters with these anchors can grow.

    One that needed sinks has to stay narrow. In a 3D mesh, a factor's cost for each arc grows as the cluster does.
    """
    return MERGE_BUDGET * run.budget.factoring / take(run.be, done.costs, anchors)


def _match(
    quotient: Batch, volumes: Array, growths: Array, phi: float, tried: list[tuple[Array, Array]], run: Run
) -> tuple[Array, Array]:
    """Each vertex's partner in a matching of promising seams, and the lower of the two; -1 if it has none."""
    scores = run.be.xp.empty(len(quotient.indices), "float64")
    quotient.run_on_arcs(
        "rate_seams",
        demands=quotient.demands,
        volumes=volumes,
        growths=growths,
        least_sparsity=MERGE_SEAM * phi,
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
