"""The paper's RootedTreeBalCut, on all trees of a batch at once."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import scan, which
from ..trees.forest import Forest


def rooted_tree_bal_cut(graph: Batch, forest: Forest, loads: Array, psi: Array | float, share: float = 0.25) -> Array:
    """Per vertex, the top of the subtree that takes it out of its cluster, or -1.

    ``loads`` is the weight that leaves each subtree. The highest subtrees with load / demand <= 2 psi are taken in
    preorder until they hold ``share`` of their cluster's demand. The paper stops at a quarter; 1 takes them all.
    """
    be, xp = graph.be, graph.be.xp
    below = forest.subtree_sums(graph.fixed_demands)
    totals = graph.clusters.integer_sum(graph.fixed_demands)
    demands = below / graph.clusters.spread(graph.demand_scales)
    # Rounding up may lift a subtree of exactly half the demand by one unit a vertex.
    light = 2 * (below - forest.size) <= graph.clusters.spread(totals)
    sparse = which(be, (below > 0) & light & (loads <= 2 * psi * demands))
    if not len(sparse):
        return xp.full(graph.n, -1, "int32")
    tops = sparse[forest.path_sums(sparse, xp.ones(len(sparse), "int64"))[sparse] == 1]
    if share < 1:
        at_top = xp.zeros(graph.n, "int64")
        at_top[forest.position[tops]] = below[tops]
        sums = scan(be, at_top)
        earlier = sums[forest.position[tops]] - sums[graph.clusters.offsets[graph.cluster[tops]]]
        tops = tops[earlier < share * totals[graph.cluster[tops]]]
    return (forest.path_sums(tops, tops.astype("int64") + 1) - 1).astype("int32")
