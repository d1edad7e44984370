"""The tree certificate: no cut of a cluster is sparser than the worst edge of a spanning tree."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import evaluate, items, lazy
from ..engine.primitives import converted
from ..trees.forest import Forest
from ..trees.spanning import heaviest_forest
from .kinds import round_down


def lightest_edge_bounds(batch: Batch) -> Array:
    """What any spanning tree gives: a cut has at least one edge, and its smaller side at most half the demand."""
    # The extra terms keep this below tree_bounds, so that a verifier that builds the tree confirms it.
    return evaluate(batch.be, round_down(2 * lazy(batch.lightest) / batch.totals, 2 * lazy(batch.sizes)))


def tree_bounds(batch: Batch) -> tuple[Array, Forest, Array]:
    """The bound from each connected cluster's heaviest spanning tree, the trees, and the lower end of each worst edge.

    The bound is the exact sparsity of a cluster that is a tree. Demands are rounded up, which can only lower it.
    """
    forest = heaviest_forest(batch)
    if batch.unit:
        below = batch.from_fixed(forest.subtree_sums(batch.fixed_demands()), batch.demand_scales)
    else:  # The little demand below a very light edge has to be known as well as the rest.
        below = forest.float_sums(batch.demands)
    ratios, worst = batch.per_cluster(), batch.per_cluster("int32")
    batch.run("find_worst_edges", arc=forest.arc, below=below, ratios=ratios, worst=worst)
    return evaluate(batch.be, round_down(ratios, batch.sizes)), forest, worst


def worst_tree_cuts(batch: Batch) -> tuple[Array, Array]:
    """:func:`tree_bounds`, and a mask of the vertices below each cluster's worst edge."""
    bounds, forest, worst = tree_bounds(batch)
    is_worst = items(batch.n) == batch.each(worst)
    return bounds, evaluate(batch.be, lazy(forest.path_sums(converted(batch.be, is_worst, "int64"))) > 0)
