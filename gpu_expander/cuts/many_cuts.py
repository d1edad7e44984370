"""WeightedBalCut with many splits from one recursion: each core is split as far as it can resolve."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, histogram, noise, take
from ..engine.run import Run
from .filtering import smooth
from .level_sets import level_set_cuts
from .recursion import Level, weighted_bal_cut
from .refine import refine
from .rooted_tree import rooted_tree_bal_cut


def many_cuts(batch: Batch, phi: float, run: Run) -> Array:
    """Labels that split clusters wherever a core or a forest shows that they are no phi-expanders."""
    return weighted_bal_cut(batch, run, lambda level, labels: _improve(level, labels, phi, run))


def _improve(level: Level, labels: Array, phi: float, run: Run) -> Array:
    graph, xp = level.graph, level.graph.be.xp
    labels = graph.components(refine(graph, labels, run))
    with run.stage("core cuts"):
        split, ratios = _split_pieces(level, labels, phi, run)
    with run.stage("forest cuts"):
        psi = xp.minimum(tuning.FOREST_SLACK * ratios, phi) / 2
        for forest, loads in level.forests:
            tops = rooted_tree_bal_cut(graph, forest, loads, psi, share=1.0)
            split = xp.where(tops >= 0, graph.n + tops, split)
    if not count_true(run.be, split != labels):
        return labels
    return refine(graph, graph.components(split), run)


def _split_pieces(level: Level, labels: Array, phi: float, run: Run) -> tuple[Array, Array]:
    """Split the large pieces that a smooth vector refutes, round after round.

    Also returns, per vertex, the ratio of its piece's first sweep cut: infinity where nothing refutes the piece,
    and zero where it is too small to tell.
    """
    pieces, be, xp = level.graph, level.graph.be, level.graph.be.xp
    labels, ids, anchors = labels.copy(), count_up(be, pieces.n), labels
    ratios = xp.zeros(pieces.n, "float64")
    # On the graph itself, a piece with so little demand is proven by its lightest edge.
    safe = 0.0 if level.depth or not len(pieces.weights) else 2 * float(pieces.weights.min()) / phi
    for done in range(tuning.SPLITS_PER_LEVEL[min(level.depth, 2)]):
        large = take(be, histogram(be, anchors, pieces.n), anchors) >= tuning.SPLIT_SIZE
        pieces = pieces.regroup(xp.where(large & (pieces.piece_demands(anchors) > safe), anchors, -1))
        del large, anchors
        if not pieces.count:
            break
        ids = take(be, ids, pieces.rows)
        if not done:
            ratios[ids] = xp.inf
        x, quotients = smooth(pieces, noise(be, pieces.n, run.salt()), xp.full(pieces.count, tuning.COLD_PASSES))
        pieces = pieces.select(quotients < 2 * phi)
        if not pieces.count:
            break
        ids = take(be, ids, pieces.rows)
        x = take(be, x, pieces.rows)
        anchors, best = level_set_cuts(pieces, x, phi)
        del x
        labels[ids] = take(be, ids, anchors)
        if not done:
            ratios[ids] = pieces.clusters.spread(best)
    return labels, ratios
