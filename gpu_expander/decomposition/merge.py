"""Joins neighbouring clusters that pass a certificate together."""

from .. import tuning
from ..backends.base import Array
from ..batch import Batch
from ..certificates.certify import Claim, certify
from ..primitives import count_up, number_by_first, take, which
from ..run import Run
from .partition import Partition

MATCHING_PASSES = 3
"""Rounds of mutual choice. Three leave few clusters that could still be paired."""


def merge_neighbours(graph: Batch, claim: Claim, done: Partition, run: Run) -> None:
    be, xp = graph.be, graph.be.xp
    with run.stage("merge") as stage:
        labels, count = number_by_first(be, done.roots)
        firsts = which(be, done.roots == count_up(be, graph.n))
        quotient = graph.contract(labels, count)
        tried = quotient.reweighted(xp.zeros(len(quotient.indices), "float64"))
        for _ in range(tuning.MERGE_ROUNDS):
            tails, heads = quotient.tails(), quotient.indices
            ours, theirs = quotient.demands[tails], quotient.demands[heads]
            ratios = quotient.weights / ours + quotient.weights / theirs
            hopeful = (ratios >= claim.phi) & (tried.weights == 0)
            volumes = graph.label_weights(labels, count, graph.degrees)
            hopeful &= quotient.weights >= tuning.MERGE_WORTH * (volumes[tails] + volumes[heads])
            partners = match(quotient, xp.where(hopeful, xp.minimum(ratios, 1e300), 0.0), run)
            pairs = xp.where(partners >= 0, xp.minimum(partners, count_up(be, count)), -1)
            unions = graph.regroup(take(be, pairs, labels))
            if not unions.count:
                break
            verdict = certify(unions, claim, run, tuning.MERGE_PATIENCE)
            done.record(unions, unions.rows, verdict)
            stage.cuts -= int(verdict.proven.sum())
            groups, count = number_by_first(be, labels[done.roots[firsts]])
            firsts = which(be, done.roots == count_up(be, graph.n))
            tried = tried.reweighted(tried.weights + (partners[tails] == heads))
            labels = take(be, groups, labels)
            quotient = quotient.contract(groups, count)
            tried = tried.contract(groups, count)
            tried = tried.reweighted(tried.weights * (tried.weights > 0.5))


def match(graph: Batch, scores: Array, run: Run) -> Array:
    """Each vertex's partner in a matching of high symmetric scores, or -1. A score of zero rules an arc out."""
    be, xp = graph.be, graph.be.xp
    partners, picks = xp.full(graph.n, -1, "int32"), xp.empty(graph.n, "int32")
    for _ in range(MATCHING_PASSES):
        free = partners < 0
        be.run(
            "pick_arcs", graph.n, graph.indptr, graph.indices, scores, free.astype("float64"), 1e-3, run.salt(), picks
        )
        tails = which(be, free & (picks >= 0))
        heads = graph.indices[picks[tails]]
        mutual = (scores[picks[tails]] > 0) & free[heads] & (graph.indices[picks[heads]] == tails)
        partners[tails[mutual]] = heads[mutual]
    return partners
