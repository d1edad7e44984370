"""Moves boundary vertices between pieces to lower the cut weight."""

from .. import tuning
from ..backends.base import Array
from ..batch import Batch
from ..primitives import renumber
from ..run import Run


def refine(batch: Batch, labels: Array, run: Run) -> Array:
    """Labels are below n and each lies in one cluster. A cluster keeps its old ones if moving does not help it.

    Nothing holds the pieces' sizes but a pressure that grows with boundary over demand. A cluster that was
    split stays split.
    """
    be, xp, n = batch.be, batch.be.xp, batch.n
    with run.stage("refine"):
        before, count = renumber(be, labels, n)
        if count == batch.count:
            return before
        boundary = batch.boundary_weights(before)
        demands = batch.label_sums(before, count, batch.demands, batch.demand_scales)
        boundaries = batch.label_sums(before, count, boundary, batch.weight_scales)
        pressures = xp.where(demands > 0, tuning.PRESSURE * boundaries / demands, 0.0)
        labels, awake, moving = before.copy(), boundary > 0, xp.zeros(n, "bool")
        targets, gains = xp.full(n, -1, "int32"), xp.zeros(n, "float64")
        for left in reversed(range(tuning.REFINE_PASSES)):
            slack = tuning.REFINE_SLACK if left > 1 else 0.0
            be.run("pick_targets", n, *batch.csr, labels, run.salt(), awake, targets)
            be.run("rate_moves", n, *batch.csr, labels, batch.demands, pressures, slack, moving, targets, gains)
            moving = xp.zeros(n, "bool")
            be.run("confirm_moves", n, *batch.csr, labels, batch.demands, pressures, targets, gains, moving)
            be.run("apply_moves", n, batch.indptr, batch.indices, moving, targets, labels, awake)
        better = _cost(batch, labels, count) < _cost(batch, before, count, boundary)
        return xp.where(better[batch.cluster], labels, before)


def _cost(batch: Batch, labels: Array, count: int, boundary: Array | None = None) -> Array:
    """Per cluster, the cut weight over the square root of the demand that it separates; infinity if that is none."""
    xp = batch.be.xp
    weights = batch.clusters.sum(batch.boundary_weights(labels) if boundary is None else boundary)
    shares = batch.label_sums(labels, count, batch.demands, batch.demand_scales)[labels] / batch.totals[batch.cluster]
    separated = batch.clusters.sum(batch.demands * (1 - shares))
    return xp.where((weights > 0) & (separated > 0), weights / xp.sqrt(separated), xp.inf)
