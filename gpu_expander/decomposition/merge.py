"""Joins neighbouring clusters that pass a certificate together."""

from collections.abc import Callable

from ..backends.base import Array
from ..certificates.certify import Verdict
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, number_by_first, scatter_add, take, which
from ..engine.run import Run
from .partition import Partition

MATCHING_PASSES = 3
"""Rounds of mutual choice. Three leave few clusters that could still be paired."""


def merge_neighbours(
    graph: Batch, least_ratio: float, rounds: int, prove: Callable[[Batch], Verdict], done: Partition, run: Run
) -> None:
    """Each round pairs clusters whose seam has at least that weight over variance, and keeps the unions proven.

    Once a pair has failed, its two sides are not tried together again, whatever they grow into.
    """
    be, xp = graph.be, graph.be.xp
    with run.stage("merge") as account:
        if not count_true(be, graph.boundary_weights(done.anchors) > 0):
            return
        labels, count = number_by_first(be, done.anchors)
        firsts = which(be, done.anchors == count_up(be, graph.n))
        quotient = graph.contract(labels, count)
        volumes = scatter_add(be, labels, graph.clusters.to_fixed(graph.degrees, graph.weight_scales), count)
        failed = quotient.reweighted(xp.zeros(len(quotient.indices), "float64"))
        for _ in range(rounds):
            tails, heads, weights = quotient.tails(), quotient.indices, quotient.weights
            ratios = xp.minimum(weights / quotient.demands[tails] + weights / quotient.demands[heads], 1e300)
            worth = weights * graph.weight_scales >= tuning.MERGE_WORTH * (volumes[tails] + volumes[heads])
            hopeful = worth & (ratios >= least_ratio) & (failed.weights < 0.5)
            if not count_true(be, hopeful):
                break
            partners = match(quotient, ratios * hopeful, run)
            unions = graph.regroup(take(be, xp.minimum(partners, count_up(be, count)), labels))
            verdict = prove(unions)
            done.record(unions, unions.rows, verdict)
            account.cuts -= count_true(be, verdict.proven)

            groups, count = number_by_first(be, labels[done.anchors[firsts]])
            labels, firsts = take(be, groups, labels), which(be, done.anchors == count_up(be, graph.n))
            volumes = scatter_add(be, groups, volumes, count)
            # Every arc keeps some weight, so that the two graphs still line up.
            failed = failed.reweighted(1.0 * ((failed.weights >= 0.5) | (partners[tails] == heads)) + 2.0**-40)
            quotient, failed = quotient.contract(groups, count), failed.contract(groups, count)


def match(graph: Batch, scores: Array, run: Run) -> Array:
    """Each vertex's partner in a matching of high symmetric scores, or -1. A score of zero rules an arc out."""
    be, xp = graph.be, graph.be.xp
    partners, picks = xp.full(graph.n, -1, "int32"), xp.empty(graph.n, "int32")
    for _ in range(MATCHING_PASSES):
        free = partners < 0
        appeal = free.astype("float64")
        be.run("pick_arcs", graph.n, graph.indptr, graph.indices, scores, appeal, tuning.PICK_JITTER, run.salt(), picks)
        tails = which(be, free & (picks >= 0))
        heads = graph.indices[picks[tails]]
        mutual = (scores[picks[tails]] > 0) & free[heads] & (graph.indices[picks[heads]] == tails)
        partners[tails[mutual]] = heads[mutual]
    return partners
