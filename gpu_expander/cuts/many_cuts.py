"""WeightedBalCut with many splits from one hierarchy: each core is split as far as it can resolve."""

from .. import tuning
from ..backends.base import Array
from ..batch import Batch
from ..primitives import histogram, noise
from ..run import Run
from .filtering import smooth
from .hierarchy import Level, weighted_bal_cut
from .level_sets import level_set_cuts
from .refine import refine
from .rooted_tree import rooted_tree_bal_cut


def many_cuts(batch: Batch, phi: float, run: Run) -> Array:
    """Labels that split clusters wherever a core or a forest shows that they are no phi-expanders."""
    return weighted_bal_cut(batch, run, lambda level, labels: _improve(level, labels, phi, run))


def _improve(level: Level, labels: Array, phi: float, run: Run) -> Array:
    graph, xp = level.graph, level.graph.be.xp
    labels = graph.components(refine(graph, labels, run))
    rounds = tuning.SPLITS_PER_LEVEL if level.depth else tuning.FINE_SPLITS
    with run.stage("core cuts"):
        split, ratios = _split_pieces(graph, labels, phi, rounds, run)
    with run.stage("forest cuts"):
        psi = xp.minimum(tuning.FOREST_SLACK * ratios, phi) / 2
        for forest, loads in level.forests:
            tops = rooted_tree_bal_cut(graph, forest, loads, psi, share=1.0)
            split = xp.where(tops >= 0, graph.n + tops, split)
    if not bool((split != labels).any()):
        return labels
    return refine(graph, graph.components(split), run)


def _split_pieces(graph: Batch, labels: Array, phi: float, rounds: int, run: Run) -> tuple[Array, Array]:
    """Split the large pieces that a smooth vector refutes, round after round.

    Also returns, per vertex, the ratio of its piece's first sweep cut: infinity where nothing refutes the piece,
    and zero where it is too small to tell.
    """
    be, xp = graph.be, graph.be.xp
    labels, pieces, ids, roots = labels.copy(), graph, xp.arange(graph.n, dtype="int32"), labels
    ratios = xp.where(histogram(be, labels, graph.n)[labels] >= tuning.SPLIT_SIZE, xp.inf, 0.0)
    for done in range(rounds):
        pieces = pieces.regroup(xp.where(histogram(be, roots, pieces.n)[roots] >= tuning.SPLIT_SIZE, roots, -1))
        if not pieces.count:
            break
        ids = ids[pieces.rows]
        x, quotients = smooth(pieces, noise(be, pieces.n, run.salt()), xp.full(pieces.count, tuning.COLD_PASSES))
        pieces = pieces.select(quotients < 2 * phi)
        if not pieces.count:
            break
        ids = ids[pieces.rows]
        roots, best = level_set_cuts(pieces, x[pieces.rows], phi)
        roots = pieces.components(refine(pieces, roots, run))
        labels[ids] = ids[roots]
        if not done:
            ratios[ids] = best[pieces.cluster]
    return labels, ratios
