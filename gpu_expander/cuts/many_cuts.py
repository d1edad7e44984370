"""WeightedBalCut with many splits from one recursion: each core is split as far as it can resolve."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.regroup import split
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.jtree import JTree
from .filtering import smooth
from .level_sets import level_set_cuts
from .recursion import COARSEST, Level, weighted_bal_cut
from .refine import refine
from .rooted_tree import rooted_tree_bal_cut

CORE_ROUNDS: Tuned[int] = 8
"""Rounds of splitting on each core. Meshes need two; lopsided cuts need many."""
CORE_THRESHOLD: Tuned[float] = 2.6
"""A piece of a core is split at a Rayleigh quotient below this times phi: above 2, as contracting raises quotients."""
FOREST_SLACK: Tuned[float] = 2.0
"""A subtree is cut off only if it is within this factor of its cluster's best sweep cut."""


def many_cuts(batch: Batch, phi: float, run: Run) -> Array:
    """Labels that split clusters wherever a core or a forest shows that they are no phi-expanders."""
    return weighted_bal_cut(batch, run, lambda level, labels: _improve(level, labels, phi, run))


def _improve(level: Level, labels: Array, phi: float, run: Run) -> Array:
    """A core is split further. The graph itself is only refined, since its pieces go to the certificates next."""
    graph, xp = level.graph, level.graph.be.xp
    if level.depth or level.edges is None:
        with run.stage("core cuts"):
            labels = graph.components(labels)[0]
            psi = _split_pieces(graph, labels, phi, run)
        if level.edges is not None and level.trees is not None:
            with run.stage("forest cuts"):
                tree = JTree.of(graph, level.edges, level.trees)
                tops = rooted_tree_bal_cut(tree.forest, tree.loads, psi, share=1.0)
                labels = labels if tops is None else graph.components(xp.where(tops >= 0, graph.n + tops, labels))[0]
    return refine(graph, labels, run)


def _split_pieces(core: Batch, anchors: Array, phi: float, run: Run) -> Array:
    """Split the large pieces that a smooth vector refutes, round after round, in ``anchors``.

    Returns, per vertex, the psi at which a forest cut could compete with its piece's first sweep cut.
    """
    be, xp = run.be, run.be.xp
    pieces, psi = split(core, anchors), xp.zeros(core.n, "float64")
    for done in range(CORE_ROUNDS):
        large = pieces.where(pieces.sizes >= COARSEST / 2)  # Fewer vertices cannot trace a good cut.
        x, quotients = smooth(large, run)
        refuted = large.where(quotients < CORE_THRESHOLD * phi)
        cuts, ratios = level_set_cuts(refuted, x, phi) if count_true(be, refuted.wanted) else (None, None)
        if not done:
            ratios = xp.full(pieces.count, xp.inf) if ratios is None else ratios
            large.run("write_values", ids=pieces.ids, values=xp.minimum(FOREST_SLACK * ratios, phi) / 2, out=psi)
        if cuts is None:
            break
        pieces = split(refuted, cuts)
        pieces.run("write_anchors", ids=pieces.ids, out=anchors)
    return psi
