"""The tree certificate: no cut of a cluster is sparser than the worst edge of a spanning tree."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.segments import sum_runs
from ..trees.forest import Tour
from ..trees.spanning import heaviest_forest
from .kinds import round_down


def lightest_edge_bounds(batch: Batch) -> Array:
    """What any spanning tree gives: a cut has at least one edge, and its smaller side at most half the demand."""
    lightest = batch.clusters.min(sum_runs(batch.be, batch.indptr, batch.weights, "segment_min"))
    # The extra terms keep this below tree_bounds, so that a verifier that builds the tree confirms it.
    return round_down(batch, 2 * lightest / batch.totals, 2.0 * batch.clusters.sizes)


def tree_bounds(batch: Batch) -> tuple[Array, Array]:
    """The bound from each connected cluster's heaviest spanning tree, and the vertices below its worst edge.

    The bound is the exact sparsity of a cluster that is a tree. Demands are rounded up, which can only lower it.
    """
    xp = batch.be.xp
    forest = Tour(batch, heaviest_forest(batch)).rooted_at_centroids(batch.fixed_demands)
    below = forest.subtree_sums(batch.fixed_demands) / batch.clusters.spread(batch.demand_scales)
    ratios = xp.where((below > 0) & (forest.arc >= 0), forest.parent_weights(batch.weights) / below, xp.inf)
    worst = batch.clusters.argmin(ratios)
    side = forest.path_sums(worst, xp.ones(batch.count, "int64")) > 0
    return round_down(batch, ratios[worst], batch.clusters.sizes), side
