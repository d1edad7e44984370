"""The recursion of the paper's WeightedBalCut: j-trees down to a small core, and cuts lifted back up."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import lazy
from ..engine.primitives import count_true
from ..engine.regroup import SHRINK
from ..engine.run import Run
from ..engine.tiers import Tier, coarsen, uncoarsen
from ..engine.tuned import Tuned
from ..trees.forest import Edges
from ..trees.jtree import peripheral_forest
from ..trees.low_stretch import group_masses, initial_masses
from ..trees.sparsifier import sparsify

COARSEST: Tuned[int] = 64
"""The fewest vertices of a core, or of a piece of one, that can trace a good cut. Raising it leaves more of the cutting
to finer cores, which takes longer.
"""
DENSE_CORE: Tuned[int] = 64
"""The most arcs for each vertex that a core keeps without being sparsified. Raising it makes cores truer, and slower.
"""


class Level(NamedTuple):
    """What the recursion knows of a tier, whose graph is the input or the core of the tier before."""

    masses: Array
    """Per vertex, the vertices and arcs of the input that it stands for."""
    edges: Edges | None
    """The peripheral forest of its j-tree, whose trees are the tier's groups; None on the last core."""
    run: Run
    """With the tier's own noise."""
    is_input: bool


def weighted_bal_cut(batch: Batch, run: Run, improve: Callable[[Tier, Level, Array], Array]) -> Array:
    """Label the last core, and then each graph above it. ``improve`` gets a tier and the labels from its core.

    Each graph gets one j-tree, where the paper builds t and follows them all.
    """
    levels: list[Level] = []
    masses = initial_masses(batch)

    def choose(graph: Batch, number: int) -> Tier:
        nonlocal masses
        own, edges, trees = run.attempt("core", number), None, None
        graph = _sparsified(graph, own) if number and run.plan.sparsifier else graph
        if graph.schedule.largest >= COARSEST and len(graph.indices) and number != run.plan.depth:
            edges, trees = peripheral_forest(graph, _core_sizes(graph, number, run.plan.depth), masses, own)
        levels.append(Level(masses, edges, own, not number))
        masses = masses if trees is None else group_masses(graph, trees, masses)
        return Tier(graph, trees)

    with run.stage("j-trees"):
        tiers = coarsen(batch, choose)
    return uncoarsen(tiers, tiers[-1].graph.unsplit(), lambda tier, _, labels: improve(tier, levels.pop(), labels))


def _core_sizes(graph: Batch, number: int, depth: int | None) -> tuple[int, int]:
    """The fewest and the most vertices of the next core. With a given depth, all tiers shrink by the same factor."""
    if depth is None:
        return 0, math.ceil(graph.n / SHRINK)
    factor = (graph.schedule.largest / (2 * COARSEST)) ** (1 / (depth - number))
    size = math.ceil(graph.n / max(factor, SHRINK))
    return size, size


def _sparsified(core: Batch, run: Run) -> Batch:
    if core.schedule.largest <= DENSE_CORE:
        return core
    dense = core.where(lazy(core.arc_counts) > DENSE_CORE * lazy(core.sizes))
    if not count_true(core.be, dense.wanted):
        return core
    with run.stage("sparsify"):
        return sparsify(dense, None, run)
