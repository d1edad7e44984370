"""Decomposes, contracts and repeats, until each component is one vertex."""

import time
from collections.abc import Callable

from ..engine.batch import label_sums
from ..engine.exact import shift_array
from ..engine.primitives import count_true
from ..engine.run import Plan
from ..engine.tiers import STALL_SHARE
from ..engine.tuned import Tuned
from ..errors import InputError
from ..graphs.graph import Graph
from ..graphs.problem import TINY, Problem, posed
from .decompose import solve
from .result import Decomposition

FIRST_LEVEL: Tuned[float] = 0.15
"""The first level's phi, as a conductance. Raising it gives smaller first clusters: at 0.3, meshes do not shrink."""
LEVEL_STEP: Tuned[float] = 3.0
"""Phi falls by this factor a level. Raising it gives fewer levels, sooner. Lowering it gives no better cuts."""


def build_levels(
    graph: Graph, demands: object, backend: str, seed: int, progress: Callable[[int, int], object]
) -> list[Decomposition]:
    """Each level decomposes exactly what ``contracted()`` of the one before gives, with its clusters' demands.

    ``progress`` counts each level's vertices as it does in :func:`decompose`.
    """
    levels: list[Decomposition] = []
    while True:
        began = time.perf_counter()
        with posed(graph, demands, backend, seed, Plan(hasty=True), runs=3) as problem:
            problem.run.progress, backend = progress, problem.be.name
            level = _shrinking_level(problem, levels[-1].phi / LEVEL_STEP if levels else _first_phi(problem), began)
            levels.append(level)
            if not len(level._source.cut[0]):
                return levels
            sums = label_sums(problem.be, problem.be.asarray(level.labels), level.num_clusters, problem.batch.demands)
            demands = shift_array(sums, -problem.demand_shift)
        del problem
        graph = level.contracted()
        graph.notes.clear()  # They count the edges that contracting merged, and say nothing of the input.


def _first_phi(problem: Problem) -> float:
    """It follows the unit of the weights and the demands."""
    batch = problem.batch
    if not len(batch.indices) or not problem.total_demand:
        return 1.0
    demand = float(batch.sum(batch.demands * (batch.degrees > 0))[0]) or problem.total_demand
    return _usable(problem.unscaled(FIRST_LEVEL * float(batch.volumes[0]) / demand))


def _usable(phi: float) -> float:
    return min(max(phi, 5e-324), 1e308)


def _shrinking_level(problem: Problem, phi: float, began: float) -> Decomposition:
    """Lowers phi in ever longer steps until the level is worth having."""
    linked, step = count_true(problem.be, problem.batch.degrees > 0), LEVEL_STEP**0.5
    while True:
        level = solve(problem, _usable(phi), None, "default", began)
        if problem.batch.n - level.num_clusters >= (1 - STALL_SHARE) * linked:
            return level
        if problem.scaled(_usable(phi)) <= TINY or _usable(phi) > phi:
            raise InputError("the weights are too small beside the demands for any phi to join their vertices")
        phi, step = phi / step, min(step * step, 1e30)
