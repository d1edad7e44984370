"""The first rung: the bounds that need no search, by definition, by enumeration and by a spanning tree."""

from typing import NamedTuple

from ..backends.base import Array
from ..cuts.filtering import standardise
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.tuned import Tuned
from .enumeration import MAX_ENUMERATED, exact_bounds
from .kinds import Kind
from .tree import lightest_edge_bounds, tree_bounds
from .verdict import Verdict

TREE_REACH: Tuned[float] = 2.6
"""A spanning tree is tried up to this many mean edge weights of phi * demand; it seldom has more even branches."""


class Suited(NamedTuple):
    """For each bound, a mask of the clusters that it suits."""

    trivial: Array
    exact: Array
    lightest_edge: Array
    tree: Array


def by_quick_bounds(verdict: Verdict, batch: Batch) -> None:
    xp, run, suited = batch.be.xp, verdict.run, _suited(batch, verdict.floors)
    with run.stage("exact"):
        verdict.accept(batch.wanted & suited.trivial, Kind.TRIVIAL, xp.full(batch.count, xp.inf))
        tiny = verdict.left(batch.wanted & suited.exact)
        verdict.accept(tiny.wanted, Kind.EXACT, exact_bounds(tiny, verdict.witness))
        standardise(verdict.left(tiny.wanted), verdict.witness, run)
        verdict.judged |= tiny.wanted
    with run.stage("tree"):
        verdict.accept(batch.wanted & suited.lightest_edge, Kind.TREE, lightest_edge_bounds(batch))
        if batch.schedule.largest > MAX_ENUMERATED:
            try_trees(verdict, verdict.left(batch.wanted & suited.tree))


def try_trees(verdict: Verdict, batch: Batch) -> None:
    if count_true(batch.be, batch.wanted):
        verdict.accept(batch.wanted, Kind.TREE, tree_bounds(batch)[0])


def _suited(batch: Batch, floors: Array) -> Suited:
    masks = Suited(*(batch.be.xp.empty(batch.count, "bool") for _ in Suited._fields))
    batch.be.run(
        "choose_certificates",
        batch.count,
        figures=batch.figures,
        floors=floors,
        tree_reach=TREE_REACH,
        most_enumerated=MAX_ENUMERATED,
        **masks._asdict(),
    )
    return masks
