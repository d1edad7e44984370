"""How well each of some given clusters stands apart, and holds together."""

import math
from typing import NamedTuple

from ..backends.base import Array
from ..certificates.kinds import Step, with_step
from ..engine.batch import label_sums
from ..engine.exact import shift_array
from ..engine.formula import evaluate
from ..engine.primitives import take
from ..graphs.problem import Problem
from .bounds import bound_cores
from .cores import Cores
from .sparsity import sparsest_cuts


class Measures(NamedTuple):
    """By label, in the user's units."""

    demands: Array
    outer_conductances: Array
    bounds: Array
    sparsest_cuts: Array
    is_random: Array
    """Whether the bound rests on a randomised test."""


def measure_clusters(problem: Problem, labels: Array, count: int) -> Measures:
    """The labels are on the host, and each below the count has some vertices."""
    be, xp, graph = problem.be, problem.be.xp, problem.batch
    if not count:
        return Measures(*(xp.zeros(0, dtype) for dtype in ["float64"] * 4 + ["bool"]))
    labels = be.asarray(labels.astype("int32"))
    demands, boundaries = (label_sums(be, labels, count, each) for each in (graph.demands, graph.boundaries(labels)[0]))
    cores = Cores(graph, labels)
    done = bound_cores(graph, cores, problem.run)
    sparsest = cores.per_cluster(sparsest_cuts(cores.batch, problem.run)[0], math.inf, 0.0)
    # The cores' clusters go by their first vertices, and the table by label.
    order = xp.argsort(take(be, labels, cores.clusters.anchors), kind="stable")
    firsts, unit = cores.clusters.anchors[order], problem.demand_shift - problem.weight_shift
    return Measures(
        shift_array(demands, -problem.demand_shift),
        shift_array(xp.where(boundaries > 0, boundaries / demands, 0.0), unit),
        problem.unscaled_bounds(take(be, done.bounds, firsts)),
        shift_array(sparsest[order], unit),
        evaluate(be, with_step(take(be, done.kinds, firsts), Step.LANCZOS)),
    )
