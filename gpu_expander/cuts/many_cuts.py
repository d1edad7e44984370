"""WeightedBalCut with many splits from one recursion: each core is split as far as it can resolve."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true, take, total
from ..engine.regroup import split
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.jtree import JTree
from .filtering import smooth
from .level_sets import level_set_cuts
from .recursion import COARSEST, Level, weighted_bal_cut
from .refine import refine
from .rooted_tree import rooted_tree_bal_cut
from .sweep import Sweep

CORE_ROUNDS: Tuned[int] = 8
"""Rounds of splitting on each core. Meshes need two; lopsided cuts need many."""
CORE_THRESHOLD: Tuned[float] = 2.6
"""A piece of a core may be split at a Rayleigh quotient below this times phi: above 2, as contracting raises them."""
CORE_SPARSITY: Tuned[float] = 1.3
"""It is split if its sweep cut has a sparsity below this times phi, or if it is too wide for sinks."""
SEPARATOR_COST: Tuned[float] = 16.0
"""The multiplications of a factor over the cube of the vertices along a core's cut of the piece."""
SEPARATOR_DEGREE = 3.5
"""In a mesh, a vertex along a cut has about one in so many of its edges across it."""
FOREST_SLACK: Tuned[float] = 2.0
"""A subtree is cut off only if it is within this factor of its cluster's best sweep cut."""


class Splitting(NamedTuple):
    """What all levels of one recursion share."""

    phi: float
    per_separator: float
    """The vertices along a cut, for each unit of its weight."""
    run: Run


def many_cuts(batch: Batch, phi: float, run: Run) -> Array:
    """Labels that split clusters wherever a core or a forest shows that no certificate will pass them.

    A 3D mesh has no sparse cut, and is split only to become narrow. Each core halves the pieces that it resolves, and
    every level refines them all together, which gives one balanced, many-way split.
    """
    arcs = max(len(batch.indices), 1)
    per_edge = min(SEPARATOR_DEGREE * batch.n / arcs, 1.0)
    splitting = Splitting(phi, per_edge * arcs / max(total(run.be, batch.volumes), 1e-300), run)
    return weighted_bal_cut(batch, run, lambda level, labels: _improve(level, labels, splitting))


def _improve(level: Level, labels: Array, splitting: Splitting) -> Array:
    """A core is split further. The graph itself is only refined, since its pieces go to the certificates next."""
    graph, xp, run = level.graph, level.graph.be.xp, splitting.run
    if level.depth or level.edges is None:
        with run.stage("core cuts"):
            labels = graph.components(labels)[0]
            psi = _split_pieces(level, labels, splitting)
        if level.edges is not None and level.trees is not None:
            with run.stage("forest cuts"):
                tree = JTree.of(graph, level.edges, level.trees)
                tops = rooted_tree_bal_cut(tree.forest, tree.loads, psi, share=1.0)
                labels = labels if tops is None else graph.components(xp.where(tops >= 0, graph.n + tops, labels))[0]
    return refine(graph, labels, run)


def _split_pieces(level: Level, anchors: Array, splitting: Splitting) -> Array:
    """Split the large pieces that no certificate will pass, round after round, in ``anchors``.

    Returns, per vertex, the psi at which a forest cut could compete with its piece's first sweep cut.
    """
    core, (phi, _, run) = level.graph, splitting
    be, xp = run.be, run.be.xp
    pieces, psi = split(core, anchors), xp.zeros(core.n, "float64")
    for done in range(CORE_ROUNDS):
        large = pieces.where(pieces.sizes >= COARSEST / 2)  # Fewer vertices cannot trace a good cut.
        x, quotients = smooth(large, run)
        refuted = large.where(quotients < CORE_THRESHOLD * phi)
        cuts = level_set_cuts(refuted, x, phi) if count_true(be, refuted.wanted) else None
        if not done:
            ratios = xp.full(pieces.count, xp.inf) if cuts is None else cuts.ratios
            large.run("write_values", ids=pieces.ids, values=xp.minimum(FOREST_SLACK * ratios, phi) / 2, out=psi)
        if cuts is None:
            break
        doomed = refuted.where(_is_beyond_sinks(refuted, cuts, take(be, level.masses, pieces.ids), splitting))
        if not count_true(be, doomed.wanted):
            break
        pieces = split(doomed, doomed.fill(doomed.per_vertex("int32", -1), "copy_labels", values=cuts.sides))
        pieces.run("write_anchors", ids=pieces.ids, out=anchors)
    return psi


def _is_beyond_sinks(pieces: Batch, cuts: Sweep, masses: Array, splitting: Splitting) -> Array:
    """Whether a piece's cut is too sparse for flows, or so long that its factor would exceed the budget."""
    sparsities = cuts.ratios * (1 - cuts.shares)
    separators = sparsities * cuts.shares * pieces.totals * splitting.per_separator
    costs = SEPARATOR_COST * separators * separators * separators
    return (sparsities < CORE_SPARSITY * splitting.phi) | (costs > splitting.run.budget.factoring * pieces.sum(masses))
