"""The paper's RootedTreeBalCut, on all trees of a batch at once."""

from ..backends.base import Array
from ..engine.formula import evaluate, items, lazy
from ..engine.primitives import converted, count_true, scan
from ..trees.forest import Forest


def rooted_tree_bal_cut(forest: Forest, loads: Array, psi: Array, share: float = 0.25) -> Array | None:
    """Per vertex, the top of the subtree that takes it out of its cluster, or -1. None if nothing is taken out.

    ``loads`` is the weight that leaves each subtree, and psi is per vertex too. The highest subtrees with
    load / demand <= 2 psi are taken in the order of their tops until they hold ``share`` of their cluster's demand. The
    paper stops at a quarter; 1 takes them all.
    """
    graph, be = forest.graph, forest.graph.be
    below = forest.subtree_sums(graph.fixed_demands())
    sparse, counts = graph.per_vertex("int64"), graph.per_cluster()
    graph.run("mark_sparse_subtrees", size=forest.size, below=below, loads=loads, psi=psi, marks=sparse, counts=counts)
    if not count_true(be, lazy(counts) > 0):
        return None
    tops = evaluate(be, sparse * (lazy(forest.path_sums(sparse)) == 1))
    if share < 1:
        sums = scan(be, below * tops)
        tops *= sums[:-1] - sums[graph.unsplit()] < share * graph.spread(graph.totals * graph.demand_scales)
    return converted(be, lazy(forest.path_sums(evaluate(be, tops * (items(graph.n) + 1)))) - 1, "int32")
