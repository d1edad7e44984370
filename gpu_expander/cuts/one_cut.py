"""WeightedBalCut as the paper states it: one cut a cluster, the most balanced that is psi-sparse."""

import math
from collections.abc import Iterator

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import LANES
from ..engine.run import Run
from ..engine.tiers import Tier
from ..spectral.modes import Modes
from ..trees.jtree import JTree, j_trees
from ..trees.low_stretch import initial_masses
from .recursion import Level, weighted_bal_cut
from .refine import refine
from .rooted_tree import rooted_tree_bal_cut
from .sweep import Goal, sweep

SPARSE_MARGIN = 1 - 1e-12
"""A cut is taken as sparse with this to spare, so that it is still sparse when summed in another order."""


def most_balanced_cuts(batch: Batch, psi: float, run: Run) -> tuple[Array, Array]:
    """A side of a cut of each connected cluster, and whether it is psi-sparse. If not, it is the sparsest found."""
    labels = weighted_bal_cut(
        batch, run, lambda tier, level, labels: _labels(tier.graph, _improve(tier, level, labels, psi))
    )
    side = _side(batch, labels)
    return side, _merit(batch, side, psi) > 0


def smoothed(graph: Batch, side: Array, run: Run) -> Array:
    """The worst mode of a search in which half the lanes start from one side of a cut, and the others from noise."""
    start = graph.be.xp.zeros((graph.n, LANES), "float32")
    start[:, : LANES // 2] = side.reshape(graph.n, 1) * (4 * LANES)
    return Modes.of(graph, graph.be.xp.full(graph.count, math.inf), run, start).witness


def _improve(tier: Tier, level: Level, labels: Array, psi: float) -> Array:
    """The best of the core's cut, the forests' cuts and a sweep, each measured on this tier's own graph."""
    graph, xp = tier.graph, tier.graph.be.xp
    best = _side(graph, labels)
    if not len(graph.indices):  # The last core may be a single vertex.
        return best
    merit = _merit(graph, best, psi)
    for candidate in _candidates(tier, level, best, psi):
        for side in (candidate, _side(graph, refine(graph, _labels(graph, candidate), level.run))):
            theirs = _merit(graph, side, psi)
            best, merit = xp.where(graph.spread(theirs > merit), side, best), xp.maximum(merit, theirs)
    return best


def _candidates(tier: Tier, level: Level, lifted: Array, psi: float) -> Iterator[Array]:
    graph, xp = tier.graph, tier.graph.be.xp
    yield lifted
    lighter = lifted == graph.spread(2 * graph.sum(graph.demands * lifted) <= graph.totals)
    if level.edges is None or tier.above is None:
        (tree,) = j_trees(graph, 1, 0, initial_masses(graph), level.run)
    else:
        tree = JTree.of(graph, level.edges, tier.above)
    # The lemma makes the first psi-sparse. The second is bolder, and counts only if it measures as sparse.
    for limit, share in ((psi / 6, 0.25), (psi / 2, 0.4)):
        tops = rooted_tree_bal_cut(tree.forest, tree.loads, xp.full(graph.n, limit), share)
        if tops is not None:
            yield tops >= 0
            yield (tops >= 0) | lighter
    yield sweep(graph, smoothed(graph, lifted, level.run), Goal.BALANCE, SPARSE_MARGIN * psi).sides > 0


def _merit(graph: Batch, side: Array, psi: float) -> Array:
    """The smaller side's demand if the cut is sparse, and else minus its sparsity."""
    xp = graph.be.xp
    demands, ratios = measure_sides(graph, side)
    return xp.where((ratios <= SPARSE_MARGIN * psi) & (demands > 0), demands, -ratios)


def measure_sides(graph: Batch, side: Array) -> tuple[Array, Array]:
    """For each wanted cluster's cut, the smaller side's demand and the sparsity, which is infinite without any."""
    xp = graph.be.xp
    demands = xp.minimum(graph.sum(graph.demands * side), graph.sum(graph.demands * ~side))
    return demands, xp.where(demands > 0, graph.boundaries(side.astype("int32"))[1] / (2 * demands), xp.inf)


def _labels(graph: Batch, side: Array) -> Array:
    firsts = graph.unsplit()
    return firsts + (side != side[firsts])


def _side(graph: Batch, labels: Array) -> Array:
    return labels != labels[graph.unsplit()]
