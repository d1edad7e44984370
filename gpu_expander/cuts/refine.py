"""Moves boundary vertices between pieces to lower the cut weight."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import renumber, scatter_add
from ..engine.run import Run
from ..engine.segments import Segments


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
        pieces = Segments(be, batch.label_offsets(before, count), count)

        def totals(labels: Array, fixed: Array, scales: Array) -> Array:
            return scatter_add(be, labels, fixed, count) / pieces.spread(scales)

        def cost(boundary: Array, demands: Array) -> Array:
            """The cut weight over the square root of the demand that it separates; infinity if that is none."""
            weights = batch.clusters.sum(boundary)
            separated = pieces.sum(demands * (1 - demands / pieces.spread(pieces.sum(demands))))
            return xp.where((weights > 0) & (separated > 0), weights / xp.sqrt(separated), xp.inf)

        boundary = batch.boundary_weights(before)
        demands = totals(before, batch.fixed_demands, batch.demand_scales)
        boundaries = totals(before, batch.clusters.to_fixed(boundary, batch.weight_scales), batch.weight_scales)
        pressures = xp.where(demands > 0, tuning.PRESSURE * boundaries / demands, 0.0)
        after = _move(batch, before.copy(), boundary > 0, pressures, run)
        new_cost = cost(batch.boundary_weights(after), totals(after, batch.fixed_demands, batch.demand_scales))
        better = (new_cost < cost(boundary, demands)).astype("int32")
        return before + batch.clusters.spread(better) * (after - before)


def _move(batch: Batch, labels: Array, awake: Array, pressures: Array, run: Run) -> Array:
    """The last two passes take no move that loses."""
    be, xp, n = batch.be, batch.be.xp, batch.n
    moving, targets, gains = xp.zeros(n, "bool"), xp.full(n, -1, "int32"), xp.zeros(n, "float64")
    for left in reversed(range(tuning.REFINE_PASSES)):
        slack = tuning.REFINE_SLACK if left > 1 else 0.0
        be.run("pick_targets", n, *batch.csr, labels, run.salt(), awake, targets)
        be.run("rate_moves", n, *batch.csr, labels, batch.demands, pressures, slack, moving, targets, gains)
        moving = xp.zeros(n, "bool")
        be.run("confirm_moves", n, *batch.csr, labels, batch.demands, pressures, targets, gains, moving)
        be.run("apply_moves", n, batch.indptr, batch.indices, moving, targets, labels, awake)
    return labels
