"""One side of a cut of a whole graph, as a mask of its vertices."""

import math
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.exact import shift
from ..engine.primitives import number_groups, take, total, which
from ..graphs.problem import Problem


class Side(NamedTuple):
    """The fields of the public ``Cut``, in the user's units."""

    vertices: Array
    weight: float
    demand: float
    sparsity: float
    balance: float


def measure_side(problem: Problem, side: Array, lighter: bool = True) -> Side:
    """With ``lighter`` off, the side is reported as given."""
    be, demands = problem.be, problem.batch.demands
    inside, outside = total(be, demands * side), total(be, demands * ~side)
    weight, demand = problem.boundary(side.astype("int32")) / 2, min(inside, outside)
    return Side(
        vertices=problem.output(which(be, ~side if lighter and inside > outside else side)),
        weight=shift(weight, -problem.weight_shift),
        demand=shift(demand, -problem.demand_shift),
        sparsity=problem.unscaled(weight / demand) if demand else math.inf,
        balance=demand / (inside + outside) if demand else 0.0,
    )


def lift(problem: Problem, batch: Batch, side: Array) -> Array:
    """A mask of a batch's vertices as a mask of the whole graph's."""
    whole = problem.be.xp.zeros(problem.batch.n, "bool")
    whole[batch.rows] = side
    return whole


def heaviest_piece(problem: Problem, anchors: Array) -> Array:
    """The mask of the piece with the most demand."""
    batch = problem.batch
    if not batch.n:
        return anchors >= 0
    pieces = number_groups(problem.be, anchors)
    demands = take(problem.be, batch.group_sums(pieces, batch.demands, batch.demand_scales), pieces.labels)
    return anchors == anchors[batch.argmin(-demands)]
