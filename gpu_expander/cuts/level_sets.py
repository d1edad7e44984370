"""Cuts along the level sets of a smooth vector: the best sweep cut, and all the whiskers that the vector shows."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up
from .sweep import Sweep


def least_side(rounds: int) -> int:
    """After many rounds on one cluster its cuts are forced to grow, so that any loop of them ends soon."""
    return 1 << min(max(rounds - tuning.PATIENCE, 0), 30)


def level_set_cuts(batch: Batch, x: Array, phi: float, least: int = 1) -> tuple[Array, Array]:
    """Connected pieces that split every cluster, and the weight over variance of each cluster's best sweep cut.

    x is standardised. Each side of a sweep cut gets ``least`` vertices, or a third of them if that is fewer.
    """
    xp, clusters = batch.be.xp, batch.clusters
    side, best, lopsided = _best_sweep_cuts(batch, x, least)
    labels = batch.unsplit() + side
    if least == 1 and count_true(batch.be, lopsided):
        whiskers = _whiskers(batch, x, phi, lopsided)
        found = clusters.sum(whiskers >= 0) > 0
        labels = xp.where(found[batch.cluster], batch.unsplit(), labels)
        labels = xp.where(whiskers >= 0, batch.n + whiskers, labels)
    return batch.components(labels), best


def _best_sweep_cuts(batch: Batch, x: Array, least: int) -> tuple[Array, Array, Array]:
    be, xp, clusters = batch.be, batch.be.xp, batch.clusters
    sweep = Sweep(batch, x)
    ratios = sweep.over(sweep.variances())
    least = xp.maximum(xp.minimum(clusters.sizes // 3, least), 1)
    places = count_up(be, batch.n)
    allowed = places >= clusters.spread(clusters.offsets[:-1] + least - 1)
    allowed &= places < clusters.spread(clusters.offsets[1:] - least)
    # A prefix that separates no demand still ranks before the whole cluster, which would split nothing.
    lasts = clusters.argmin(xp.where(allowed, xp.minimum(ratios, 1e300), xp.inf))
    inside, outside = sweep.inside[lasts], sweep.outside[lasts]
    lopsided = xp.minimum(inside, outside) < tuning.LOPSIDED * (inside + outside)
    return sweep.prefix_labels(lasts) >= 0, ratios[lasts] * sweep.units, lopsided


def _whiskers(batch: Batch, x: Array, phi: float, wanted: Array) -> Array:
    """Sweep each connected peak of |x| from its top, and label the best prefix of those that refute their cluster.

    A peak refutes if it has a sparse prefix, or if x, cut off at the peak's foot, has a low Rayleigh quotient.
    """
    xp = batch.be.xp
    heights = xp.where(wanted[batch.cluster], xp.maximum(xp.abs(x) - tuning.PEAK_LEVEL, 0.0), 0.0)
    peaks = batch.components(xp.where(heights > 0, (x > 0).astype("int32"), -1))
    if not count_true(batch.be, peaks >= 0):
        return peaks
    sweep = Sweep(batch, -heights, peaks)
    ratios = sweep.over(xp.where(sweep.inside <= sweep.outside, sweep.variances(), 0.0))
    lasts = sweep.groups.argmin(ratios)
    signed = xp.where(x > 0, heights, -heights)
    energy = heights * (
        batch.degrees * heights - xp.where(x > 0, 1.0, -1.0) * batch.per_row("multiply_adjacency", signed)
    )
    mass = batch.demands * heights * heights
    refutes = sweep.groups.sum(energy[sweep.order]) < 2 * phi * sweep.groups.sum(mass[sweep.order])
    best = ratios[lasts] * sweep.units
    return sweep.prefix_labels(xp.where((refutes & (best < xp.inf)) | (best < 2 * phi), lasts, -1))
