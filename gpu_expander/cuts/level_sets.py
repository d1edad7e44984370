"""Cuts along the level sets of a smooth vector: the best sweep cut, and all the whiskers that the vector shows."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import take
from ..engine.regroup import parents, split
from .sweep import Goal, sweep


def least_share(rounds: int) -> float:
    """After many rounds, each cut is forced to take this share of its cluster, so that any loop of cuts ends soon."""
    return min(max(rounds - tuning.PATIENCE, 0) ** 2 * tuning.HASTE, 1 / 3)


def level_set_cuts(batch: Batch, x: Array, phi: float, least: float = 0.0) -> tuple[Array, Array]:
    """The anchors of pieces that split every wanted cluster, and the weight over variance of its best sweep cut.

    x is standardised. Each side gets the share ``least`` of the demand, or as near to that as a level set comes.
    """
    sides, ratios, shares = sweep(batch, x, Goal.LOWEST_RATIO, least)
    if not least:
        _prefer_whiskers(batch.where(shares < tuning.LOPSIDED), x, 2 * phi, sides)
    return batch.components(sides)[0], ratios


def _prefer_whiskers(batch: Batch, x: Array, threshold: float, labels: Array) -> None:
    """Sweep each connected peak of |x| from its top. Where some refute their cluster, their sets replace its labels.

    A peak refutes if it has a sparse set, or if x, cut off at the peak's foot, has a low Rayleigh quotient.
    """
    be, xp = batch.be, batch.be.xp
    heights, signs = xp.empty(batch.n, "float64"), xp.empty(batch.n, "int32")
    batch.run("mark_peaks", x, tuning.PEAK_LEVEL, heights, signs)
    peaks = split(batch, batch.components(signs)[0])
    if not peaks.count:
        return
    heights, degrees, above = take(be, heights, peaks.rows), take(be, batch.degrees, peaks.rows), parents(batch, peaks)
    sides, ratios, _ = sweep(peaks, heights, Goal.WHISKER, 0.0, (batch, above, degrees))
    whiskers, found = xp.zeros(batch.n, "int32"), xp.zeros(batch.count, "bool")
    peaks.run("judge_peaks", heights, degrees, sides, ratios, threshold, peaks.rows, above, whiskers, found)
    batch.where(found).run("copy_labels", whiskers, labels)
