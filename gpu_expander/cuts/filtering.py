"""Smooth vectors, by a Chebyshev filter that follows each cluster's Rayleigh quotient down."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.tiles import Schedule


def standardise(batch: Batch, x: Array) -> Array:
    """Mean 0 and variance 1 in each cluster, weighted by demand. Zero where x does not vary."""
    xp, each = batch.be.xp, batch.clusters.spread
    x = x - each(batch.clusters.sum(batch.demands * x) / batch.totals)
    spread = xp.sqrt(batch.clusters.sum(batch.demands * x * x) / batch.totals)
    return x * each(xp.where(spread > 0, 1 / spread, 0.0))


def rayleigh_quotients(batch: Batch, x: Array) -> Array:
    """Of a standardised vector: an upper bound on each cluster's second eigenvalue."""
    energies = batch.clusters.sum(batch.per_row("edge_energy", x))
    return batch.be.xp.where(energies > 0, energies / (2 * batch.totals), batch.be.xp.inf)


def smooth(batch: Batch, x: Array, passes: Array) -> tuple[Array, Array]:
    """Filter x for so many passes in each cluster. Returns it standardised, with its Rayleigh quotients.

    The operator is L over a mass that follows the demands but is never below the degree, which keeps its
    spectrum in [0, 2] whatever the demands are.
    """
    be, xp, each = batch.be, batch.be.xp, batch.clusters.spread
    unit = xp.maximum(batch.totals / (2 * batch.volumes), batch.clusters.min(batch.demands / batch.degrees))
    masses = xp.maximum(batch.demands / each(unit), batch.degrees)
    x = standardise(batch, x)
    quotients = rayleigh_quotients(batch, x)
    schedule = Schedule(batch, passes > 0)
    for done in range(int(passes.max())):
        edge = tuning.FILTER_EDGE * quotients * unit
        edge = xp.where(edge < 0.3, edge, 0.3)
        halves = xp.minimum(xp.ceil(tuning.FILTER_GAIN / xp.sqrt(8 * edge)), tuning.FILTER_DEGREE // 2)
        degrees = 2 * xp.minimum(halves.astype("int32"), batch.clusters.sizes) * (passes > done)
        pull = each(4 / (2 - edge)) / masses
        own = each(2 * (2 + edge) / (2 - edge)) - pull * batch.degrees
        spare, steps = xp.zeros(batch.n, "float64"), int(degrees.max())
        for begin in range(0, steps, schedule.stride):
            for tiles, stepwise in schedule.groups():
                be.run(
                    "filter_steps", len(tiles.owners), *tiles[:3], *batch.csr, batch.has_unit_weights,
                    degrees, own, pull, begin, min(begin + schedule.stride, steps), x, spare, stepwise=stepwise,
                )  # fmt: skip
        del pull, own, spare
        x = standardise(batch, x)
        quotients = rayleigh_quotients(batch, x)
    return x, quotients
