"""Sweep cuts: in each cluster, the best of the sets on which a vector is highest."""

from enum import IntEnum
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, Term, lazy
from ..engine.primitives import converted


class Goal(IntEnum):
    """What makes a set the best. Each goal has its own use for a limit."""

    LOWEST_RATIO = 0
    """The least weight over variance, among the sets whose lighter side has the limit's share of the demand."""
    BALANCE = 1
    """The most demand on the lighter side among the sets with a sparsity up to the limit; or else the sparsest."""


class Sweep(NamedTuple):
    sides: Array
    """Per vertex, 1 in the best set and 0 outside. Only a single vertex can be all on one side."""
    ratios: Array
    """Per cluster, that set's weight over its variance; infinity if it separates no demand."""
    shares: Array
    """Per cluster, the lighter side's share of the demand."""

    @property
    def sparsities(self) -> Formula:
        return lazy(self.ratios) * (1 - lazy(self.shares))


def sweep(batch: Batch, x: Term, goal: Goal, limit: float) -> Sweep:
    xp = batch.be.xp
    found = Sweep(batch.per_vertex("int32"), batch.per_cluster(elsewhere=xp.inf), batch.per_cluster(elsewhere=0.5))
    batch.run("sweep_cuts", x=converted(batch.be, x, "float64"), goal=int(goal), limit=limit, **found._asdict())
    return found
