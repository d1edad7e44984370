"""Joins neighbouring clusters that pass a certificate together."""

import math

from ..backends.base import Array
from ..certificates.kinds import Step, with_step
from ..certificates.ladder import WITHOUT_TRANSPORT, certify
from ..certificates.verdict import Claim
from ..cuts.level_sets import SPARE
from ..engine.batch import Batch
from ..engine.formula import choose, evaluate, lazy, smaller
from ..engine.primitives import count_true, number_groups, take, total, which
from ..engine.regroup import contract, split
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.low_stretch import PICK_JITTER
from .partition import Partition

MERGE_ROUNDS: Tuned[int] = 2
"""The rounds of merging, each with one more pass of mutual choice than this. Raising it gains about 0.3% of the cut."""
MERGE_BUDGET: Tuned[float] = 0.15
"""The most of the budget that a union's factor may be expected to take. Raising it merges more pieces of 3D meshes,
which takes as long as proving them did.
"""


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
            own = run.attempt("merge", left)
            partners, lower = _match(
                quotient, _seam_scores(quotient, volumes, _growths(done, anchors, run), phi), tried, own
            )
            paired = which(be, lazy(partners) >= 0)
            if not len(paired):
                break
            unions = split(graph, take(be, take(be, anchors, lower), labels))
            verdict = certify(unions, Claim.of(phi, run.budget), done, own, WITHOUT_TRANSPORT)
            account.cuts -= unions.count - count_true(be, verdict.standing.is_open)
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

    One that needed sinks has to stay narrow, and in a 3D mesh a factor's cost for each arc grows as the cluster does.
    A wide one does not grow by sinks or by transport, since each try would take as long as its whole search did.
    """
    kinds, costs = take(run.be, done.kinds, anchors), lazy(done.costs)[anchors]
    growths = choose(costs > 0, MERGE_BUDGET * run.budget.factoring / costs, 0.0)
    growths = choose(with_step(kinds, Step.SINKS), growths, math.inf)
    return evaluate(run.be, choose(with_step(kinds, Step.TRANSPORT), 0.0, growths))


def _seam_scores(quotient: Batch, volumes: Array, growths: Array, phi: float) -> Array:
    """Per arc, the seam's weight over its variance, or 0 if its union is not worth a try."""
    ends, weights = (quotient.tails(), quotient.indices), lazy(quotient.weights)
    demands, sizes = ([lazy(values)[end] for end in ends] for values in (quotient.demands, volumes))
    rooms = [lazy(growths)[end] * size for end, size in zip(ends, sizes, strict=True)]
    volume = sizes[0] + sizes[1]
    room = choose(sizes[0] == sizes[1], smaller(*rooms), choose(sizes[0] > sizes[1], *rooms))
    is_worth_it = (weights >= SPARE * phi * smaller(*demands)) & ~(volume > room)
    return evaluate(quotient.be, choose(is_worth_it, smaller(weights / demands[0] + weights / demands[1], 1e300), 0.0))


def _match(quotient: Batch, scores: Array, tried: list[tuple[Array, Array]], run: Run) -> tuple[Array, Array]:
    """Each vertex's partner in a matching of promising seams, and the lower of the two; -1 if it has none."""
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
        passes=MERGE_ROUNDS + 1,
        jitter=PICK_JITTER,
        ids=quotient.ids,
        salt=run.salt("matching"),
        partners=partners,
        lower=lower,
    )
    return partners, lower
