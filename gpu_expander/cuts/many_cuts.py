"""WeightedBalCut with many splits from one recursion: each core is split as far as it can resolve."""

from collections.abc import Callable
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, Write, choose, evaluate, lazy, smaller, write
from ..engine.primitives import count_true, take
from ..engine.regroup import split
from ..engine.run import Run
from ..engine.tiers import Tier
from ..engine.tuned import Tuned
from ..spectral.modes import Modes
from ..trees.jtree import JTree
from .level_sets import LOPSIDED, SPARE, cut_whiskers
from .recursion import COARSEST, Level, weighted_bal_cut
from .refine import refine
from .rooted_tree import rooted_tree_bal_cut
from .sweep import Goal, Sweep, sweep

CORE_ROUNDS: Tuned[int] = 2
"""The most rounds of splitting on one core. Raising it leaves fewer cuts to finer cores, which trace them better."""


class Piece(NamedTuple):
    """The pieces of a core, for a caller to judge."""

    batch: Batch
    cuts: Sweep
    works: Array
    """Per piece, the vertices and arcs of the input that it stands for."""
    clusters: Array
    """And the cluster that it comes from."""


def many_cuts(batch: Batch, phi: float, is_too_wide: Callable[[Piece], Formula], run: Run) -> Array:
    """Labels that split clusters wherever a core or a forest shows that no certificate will pass them.

    A 3D mesh has no sparse cut, and is split only to become narrow. Each core halves the pieces that it resolves, and
    every level refines them all together, which gives one balanced, many-way split.
    """

    def improve(tier: Tier, level: Level, labels: Array) -> Array:
        """A core is split further. The graph itself is only refined, since its pieces go to the certificates next."""
        graph, run = tier.graph, level.run
        anchors = graph.components(labels)[0]
        if not level.is_input or tier.above is None:
            with run.stage("core cuts"):
                psi = _split_pieces(graph, level, anchors, phi, is_too_wide)
            anchors = _cut_forest(tier, level, anchors, psi)
        return refine(graph, anchors, run)

    return weighted_bal_cut(batch, run, improve)


def _cut_forest(tier: Tier, level: Level, anchors: Array, psi: Array) -> Array:
    graph = tier.graph
    if level.edges is None or tier.above is None:
        return anchors
    with level.run.stage("forest cuts"):
        tree = JTree.of(graph, level.edges, tier.above)
        tops = rooted_tree_bal_cut(tree.forest, tree.loads, psi, share=1.0)
        return anchors if tops is None else graph.components(choose(lazy(tops) >= 0, graph.n + lazy(tops), anchors))[0]


def _split_pieces(
    core: Batch, level: Level, anchors: Array, phi: float, is_too_wide: Callable[[Piece], Formula]
) -> Array:
    """Split the large pieces that no certificate will pass, round after round, in ``anchors``.

    Returns, per vertex, the psi at which a forest cut could compete with its piece's first sweep cut.
    """
    be, xp = core.be, core.be.xp
    pieces, psi = split(core, anchors), xp.zeros(core.n, "float64")
    places, vectors = pieces.rows, None  # Each vertex of the pieces in the core, and its parent's modes.
    for done in range(CORE_ROUNDS):
        large, phis = pieces.where(lazy(pieces.sizes) >= COARSEST), xp.full(pieces.count, phi)
        modes = Modes.of(large, phis, level.run.attempt("split", done), vectors)
        refuted = large.where(lazy(modes.quotients) < SPARE * phi)
        cuts = sweep(refuted, modes.witness, Goal.LOWEST_RATIO, 0.0)
        if not done:
            limits = choose(pieces.each(large.wanted), smaller(pieces.each(cuts.ratios), phi / 2), 0.0)
            write(be, Write(psi, limits, places))
        clusters = evaluate(be, lazy(core.schedule.owners)[lazy(places)[pieces.offsets[:-1]]])
        too_wide = is_too_wide(Piece(pieces, cuts, refuted.sum(lazy(level.masses)[places]), clusters))
        is_lopsided = lazy(cuts.shares) < LOPSIDED
        doomed = refuted.where((cuts.sparsities < choose(is_lopsided, 1.0, SPARE) * phi) | too_wide)
        if not count_true(be, doomed.wanted):
            break
        cut_whiskers(doomed.where(is_lopsided), modes.heights(), phis, cuts.sides)
        sides, vectors = doomed.components(cuts.sides)[0], modes.vectors
        del large, refuted, modes, cuts  # A run's memory peaks on the finest core, so each round frees its own.
        pieces = split(doomed, sides)
        del doomed, sides
        places, vectors = take(be, places, pieces.rows), take(be, vectors, pieces.rows)
        write(be, Write(anchors, lazy(places)[pieces.each(pieces.offsets)], places))
    return psi
