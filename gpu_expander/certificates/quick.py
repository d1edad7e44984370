"""The first rungs, which need no search: by a cluster's figures, by enumeration and by a spanning tree."""

import math

from ..engine.batch import Batch
from ..engine.formula import Formula, Write, lazy, write
from ..engine.tuned import Tuned
from .enumeration import MAX_ENUMERATED, exact_bounds
from .kinds import Kind
from .proofs import Proof
from .tree import lightest_edge_bounds, tree_bounds
from .verdict import Verdict

TREE_REACH: Tuned[float] = 2.6
"""A spanning tree is tried where phi times the demand is at most this many mean weights of an edge. Raising it builds
more trees, which seldom have more even branches than this.
"""


def _is_tree(batch: Batch) -> Formula:
    return lazy(batch.arc_counts) == 2 * (lazy(batch.sizes) - 1)


def by_figures(verdict: Verdict) -> None:
    """By definition, and by the lightest edge. Tiny clusters and trees wait for their exact bounds."""
    batch = verdict.batch
    with verdict.run.stage("tree"):
        verdict.accept(lazy(batch.holders) <= 1, Proof(Kind.TRIVIAL, math.inf))
        if batch.schedule.largest > MAX_ENUMERATED:
            is_inexact = (lazy(batch.sizes) > MAX_ENUMERATED) & ~_is_tree(batch)
            verdict.accept(is_inexact, Proof(Kind.TREE, lightest_edge_bounds(batch)))


def by_enumeration(verdict: Verdict) -> None:
    be, standing, leads = verdict.batch.be, verdict.standing, verdict.leads
    with verdict.run.stage("exact"):
        tiny, leads.witness = (
            verdict.left(lazy(verdict.batch.sizes) <= MAX_ENUMERATED),
            be.xp.zeros(verdict.batch.n, "float64"),
        )
        bounds = exact_bounds(tiny, leads.witness)
        verdict.lower_aims(tiny.wanted, bounds)
        verdict.accept(tiny.wanted, Proof(Kind.EXACT, bounds))
        write(be, Write(standing.is_examined, tiny.wanted))


def by_spanning_tree(verdict: Verdict) -> None:
    batch, standing = verdict.batch, verdict.standing
    if batch.schedule.largest <= MAX_ENUMERATED:
        return
    with verdict.run.stage("tree"):
        is_in_reach = lazy(standing.floors) * batch.totals <= TREE_REACH * lazy(batch.volumes) / batch.arc_counts
        for part in verdict.apart(~lazy(standing.is_examined) & (_is_tree(batch) | is_in_reach)):
            bounds = tree_bounds(part.batch)[0]
            part.lower_aims(_is_tree(part.batch), bounds)
            part.accept(True, Proof(Kind.TREE, bounds))
