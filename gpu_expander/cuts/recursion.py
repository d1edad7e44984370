"""The recursion of the paper's WeightedBalCut: j-trees down to a small core, and cuts lifted back up."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import scatter_add
from ..engine.run import Run
from ..trees.forest import Forest
from ..trees.jtree import j_trees
from ..trees.low_stretch import initial_masses
from ..trees.sparsifier import sparsify


@dataclass(frozen=True)
class Level:
    graph: Batch
    forests: list[tuple[Forest, Array]]
    """The peripheral forest of each j-tree with its loads; none on the last core."""
    to_core: Array | None
    depth: int


def weighted_bal_cut(batch: Batch, run: Run, improve: Callable[[Level, Array], Array]) -> Array:
    """Label the last core, and then each graph above it. ``improve`` gets a level and the labels from its core."""
    with run.stage("j-trees"):
        levels = _descend(batch, run)
    labels = levels[-1].graph.unsplit()
    while levels:
        level = levels.pop()
        labels = improve(level, labels if level.to_core is None else labels[level.to_core])
    return labels


def _descend(graph: Batch, run: Run) -> list[Level]:
    """Of a graph's j-trees, only the one with the lightest core is followed, where the paper follows all."""
    be, depth = graph.be, run.plan.depth
    levels: list[Level] = []
    masses = initial_masses(graph)
    while graph.clusters.largest > tuning.COARSEST and len(graph.indices) and len(levels) != depth:
        least, most = tuning.SHRINK
        if depth is not None:
            least = most = max((graph.clusters.largest / tuning.COARSEST) ** (1 / (depth - len(levels))), least)
        cores = (math.ceil(graph.n / most), math.ceil(graph.n / least))
        forests, lightest = [], math.inf
        for tree in j_trees(graph, tuning.TREES_PER_LEVEL if levels else 1, cores, masses, run):
            loads = tree.loads / graph.clusters.spread(graph.weight_scales)
            forests.append((tree.forest, loads))
            weight = int((tree.loads[tree.forest.roots] >> 30).sum())
            if weight < lightest:
                lightest, followed = weight, tree.forest
        del tree
        count = len(followed.roots)
        levels.append(Level(graph, forests, followed.trees, len(levels)))
        graph, masses = graph.contract(followed.trees, count), scatter_add(be, followed.trees, masses, count)
        if run.plan.sparsifier and len(graph.indices) > tuning.DENSE_CORE * graph.n:
            with run.stage("sparsify"):
                graph = sparsify(graph, tuning.DENSE_CORE * graph.n / (2 * len(graph.indices)), run)
    return [*levels, Level(graph, [], None, len(levels))]
