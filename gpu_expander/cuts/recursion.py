"""The recursion of the paper's WeightedBalCut: j-trees down to a small core, and cuts lifted back up."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import Groups, take
from ..engine.regroup import SHRINK, contract
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..trees.forest import Edges
from ..trees.jtree import peripheral_forest
from ..trees.low_stretch import group_masses, initial_masses
from ..trees.sparsifier import sparsify

COARSEST: Tuned[int] = 48
"""The recursion ends at this many vertices in a cluster."""
DENSE_CORE: Tuned[int] = 64
"""A core with more arcs a vertex than this is sparsified, to half as many."""


@dataclass(frozen=True)
class Level:
    """One graph of the recursion: the input, or the core of the level above."""

    graph: Batch
    depth: int
    masses: Array
    """Per vertex, the vertices and arcs of the input that it stands for."""
    edges: Edges | None = None
    """The peripheral forest of its j-tree; None on the last core."""
    trees: Groups | None = None
    """Each vertex's vertex in the next core."""


def weighted_bal_cut(batch: Batch, run: Run, improve: Callable[[Level, Array], Array]) -> Array:
    """Label the last core, and then each graph above it. ``improve`` gets a level and the labels from its core.

    A label is a vertex of its own cluster.
    """
    with run.stage("j-trees"):
        levels = _descend(batch.as_origin(), run)
    labels = levels[-1].graph.unsplit()
    while levels:
        level = levels.pop()
        if level.trees is not None:
            labels = take(run.be, take(run.be, level.trees.anchors, labels), level.trees.labels)
        labels = improve(level, labels)
    return labels


def _descend(graph: Batch, run: Run) -> list[Level]:
    """Each graph gets one j-tree, where the paper builds t and follows them all."""
    depth, masses = run.plan.depth, initial_masses(graph)
    levels: list[Level] = []
    while graph.schedule.largest > COARSEST and len(graph.indices) and len(levels) != depth:
        cores = (0, math.ceil(graph.n / SHRINK))
        if depth is not None:
            factor = (graph.schedule.largest / COARSEST) ** (1 / (depth - len(levels)))
            cores = (math.ceil(graph.n / max(factor, SHRINK)),) * 2
        edges, trees = peripheral_forest(graph, cores, masses, run)
        levels.append(Level(graph, len(levels), masses, edges, trees))
        graph, masses = contract(graph, trees), group_masses(graph, trees, masses)
        if run.plan.sparsifier and len(graph.indices) > DENSE_CORE * graph.n:
            with run.stage("sparsify"):
                graph = sparsify(graph, DENSE_CORE * graph.n / (2 * len(graph.indices)), run)
    return [*levels, Level(graph, len(levels), masses)]
