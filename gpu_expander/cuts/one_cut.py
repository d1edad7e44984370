"""WeightedBalCut as the paper states it: one cut a cluster, the most balanced that is psi-sparse."""

from collections.abc import Iterator

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import noise
from ..engine.run import Run
from ..trees.jtree import j_trees
from ..trees.low_stretch import initial_masses
from .filtering import smooth
from .recursion import Level, weighted_bal_cut
from .refine import refine
from .rooted_tree import rooted_tree_bal_cut
from .sweep import Sweep

SPARSE_MARGIN = 1 - 1e-12
"""A cut is taken as sparse with this to spare, so that it is still sparse when summed in another order."""


def most_balanced_cuts(batch: Batch, psi: Array, run: Run) -> tuple[Array, Array]:
    """A side of a cut of each connected cluster, and whether it is psi-sparse. If not, it is the sparsest found."""
    labels = weighted_bal_cut(batch, run, lambda level, labels: _labels(level.graph, _improve(level, labels, psi, run)))
    side = _side(batch, labels)
    return side, _merit(batch, side, psi) > 0


def _improve(level: Level, labels: Array, psi: Array, run: Run) -> Array:
    """The best of the core's cut, the forests' cuts and a sweep, each measured on this level's own graph."""
    graph, xp = level.graph, level.graph.be.xp
    best = _side(graph, labels)
    merit = _merit(graph, best, psi)
    for candidate in _candidates(level, best, psi, run):
        for side in (candidate, _side(graph, refine(graph, _labels(graph, candidate), run))):
            theirs = _merit(graph, side, psi)
            best, merit = xp.where((theirs > merit)[graph.cluster], side, best), xp.maximum(merit, theirs)
    return best


def _candidates(level: Level, lifted: Array, psi: Array, run: Run) -> Iterator[Array]:
    graph, xp = level.graph, level.graph.be.xp
    yield lifted
    lighter = lifted == (2 * graph.clusters.sum(graph.demands * lifted) <= graph.totals)[graph.cluster]
    forests = level.forests
    if level.to_core is None:
        trees = j_trees(graph, tuning.TREES_PER_LEVEL, (0, 0), initial_masses(graph), run)
        forests = [(tree.forest, tree.loads / graph.clusters.spread(graph.weight_scales)) for tree in trees]
    for forest, loads in forests:
        # The lemma makes the first psi-sparse. The second is bolder, and counts only if it measures as sparse.
        yield rooted_tree_bal_cut(graph, forest, loads, psi[graph.cluster] / 6) >= 0
        bolder = rooted_tree_bal_cut(graph, forest, loads, psi[graph.cluster] / 2, share=0.4) >= 0
        yield bolder
        yield bolder | lighter
    for start, passes in ((lifted.astype("float64"), tuning.WARM_PASSES), (None, tuning.COLD_PASSES)):
        x = noise(graph.be, graph.n, run.salt()) if start is None else start
        sweep = Sweep(graph, smooth(graph, x, xp.full(graph.count, passes))[0])
        demands = sweep.smaller_side()
        ratios = sweep.over(demands) * sweep.units[graph.cluster]
        lasts = graph.clusters.argmin(xp.where(ratios <= SPARSE_MARGIN * psi[graph.cluster], -demands, ratios))
        yield sweep.prefix_labels(lasts) >= 0


def _merit(graph: Batch, side: Array, psi: Array) -> Array:
    """The smaller side's demand if the cut is sparse, and else minus its sparsity."""
    xp = graph.be.xp
    demands = xp.minimum(graph.clusters.sum(graph.demands * side), graph.clusters.sum(graph.demands * ~side))
    ratios = xp.where(demands > 0, graph.cut_weights(side.astype("int32")) / demands, xp.inf)
    return xp.where((ratios <= SPARSE_MARGIN * psi) & (demands > 0), demands, -ratios)


def _labels(graph: Batch, side: Array) -> Array:
    firsts = graph.unsplit()
    return firsts + (side != side[firsts])


def _side(graph: Batch, labels: Array) -> Array:
    return labels != labels[graph.unsplit()]
