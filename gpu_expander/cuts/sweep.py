"""Sweep cuts: in each cluster, the best of the sets on which a vector is highest."""

from enum import IntEnum
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import take


class Goal(IntEnum):
    """What makes a set the best. Each goal has its own use for a limit."""

    LOWEST_RATIO = 0
    """The least weight over variance, among the sets whose lighter side has the limit's share of the demand."""
    WHISKER = 1
    """The same, but the set is the lighter side, and may be the whole cluster."""
    BALANCE = 2
    """The most demand on the lighter side among the sets with a sparsity up to the limit; or else the sparsest."""


class Sweep(NamedTuple):
    sides: Array
    """Per vertex, 1 in the best set and 0 outside. Only a whisker or a single vertex can be all on one side."""
    ratios: Array
    """Per cluster, that set's weight over its variance; infinity if it separates no demand."""
    shares: Array
    """Per cluster, the lighter side's share of the demand."""


def sweep(
    batch: Batch, x: Array, goal: Goal, limit: float, whole: tuple[Batch, Array, Array] | None = None, most: float = 1.0
) -> Sweep:
    """Sets are measured in their own cluster, or else in the ``whole`` batch that this one was split from.

    That comes with each cluster's parent and each vertex's degree in it. The goals that go by a ratio take a set
    with more than the share ``most`` of the demand only if there is no other.
    """
    be = batch.be
    degrees, totals, volumes = batch.degrees, batch.totals, batch.volumes
    if whole is not None:
        larger, parents, degrees = whole
        totals, volumes = take(be, larger.totals, parents), take(be, larger.volumes, parents)
    found = Sweep(batch.per_vertex("int32"), batch.per_cluster(elsewhere=be.xp.inf), batch.per_cluster(elsewhere=1))
    batch.run(
        "sweep_cuts",
        x=x,
        whole_degrees=degrees,
        whole_demands=totals,
        whole_volumes=volumes,
        goal=int(goal),
        limit=limit,
        most=most,
        **found._asdict(),
    )
    return found
