"""Cuts along the level sets of a smooth vector: the best sweep cut, and all the whiskers that the vector shows."""

from collections.abc import Iterable

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import take
from ..engine.regroup import parents, split
from ..engine.tuned import Tuned
from .sweep import Goal, Sweep, sweep

WHISKER_LIMIT: Tuned[float] = 1.3
"""A whisker is cut off if its weight over variance is below this times phi. A centre can save the others."""
LOPSIDED: Tuned[float] = 0.1
"""A sweep cut with less than this share of the demand is taken for one whisker of many."""
PEAK_LEVEL: Tuned[float] = 0.5
"""Whiskers are looked for where the vector exceeds this multiple of its root mean square."""
HASTY_AFTER: Tuned[int] = 80
"""After this many rounds, cuts are forced to grow. A giant cluster that can be saved is proven by then."""


def least_share(rounds: int) -> float:
    """After many rounds, each cut is forced to take this share of its cluster, so that any loop of cuts ends soon."""
    return min(3 * max(rounds / HASTY_AFTER - 1, 0) ** 2, 1 / 3)


def level_set_cuts(batch: Batch, x: Array, phi: float, least: float = 0.0) -> Sweep:
    """The anchors of pieces that split every wanted cluster, with the figures of its best sweep cut.

    x is standardised. Each side gets the share ``least`` of the demand, or as near to that as a level set comes.
    """
    sides, ratios, shares = sweep(batch, x, Goal.LOWEST_RATIO, least)
    if not least:
        limits = batch.be.xp.full(batch.count, WHISKER_LIMIT * phi)
        _prefer_whiskers(batch.where(shares < LOPSIDED), x, limits, WHISKER_LIMIT * phi, sides)
    return Sweep(batch.components(sides)[0], ratios, shares)


def sparse_cuts(batch: Batch, x: Array, limits: Array, most: float = 1.0) -> tuple[Array, Array, Array]:
    """Like :func:`level_set_cuts`, but only for cuts with a sparsity below each cluster's limit.

    Returns labels, the clusters that have such cuts, and the share of the demand that they take. No single set takes
    more than the share ``most``, if it can be helped.
    """
    labels, ratios, shares = sweep(batch, x, Goal.LOWEST_RATIO, 0.0, most=most)
    found = _prefer_whiskers(batch.where(shares < LOPSIDED), x, limits, 0.0, labels, most)
    taken = batch.sum(batch.demands * (labels > 0)) / batch.totals
    return labels, found | (ratios * (1 - shares) < limits), batch.be.xp.minimum(taken, 1 - taken)


def prefer_sparse_cuts(
    batch: Batch, vectors: Iterable[Array], limits: Array, labels: Array, most: float = 1.0
) -> Array:
    """Where standardised vectors show cuts sparser than the limits, all those cuts together replace the labels.

    Returns the clusters where they do.
    """
    xp = batch.be.xp
    any_found, together = xp.zeros(batch.count, "bool"), xp.zeros(batch.n, "int32")
    for x in vectors:
        sparse, found, _ = sparse_cuts(batch, x, limits, most)
        # Neighbours stay together if both labellings agree on them. Two pairs seldom mix to the same number.
        batch.where(found).run("copy_labels", values=(together * 31 + sparse) & 0xFFFFFF, out=together)
        any_found = any_found | found
    batch.where(any_found).run("copy_labels", values=together, out=labels)
    return any_found


def _prefer_whiskers(
    batch: Batch, x: Array, limits: Array, threshold: float, labels: Array, most: float = 1.0
) -> Array:
    """Sweep each connected peak of |x| from its top. Where some refute their cluster, their sets replace its labels.

    A peak refutes if it has a set with a ratio below the limit, or if x, cut off at the peak's foot, has a Rayleigh
    quotient below the threshold. Returns the clusters where some do.
    """
    be, xp = batch.be, batch.be.xp
    heights, signs = xp.empty(batch.n, "float64"), xp.empty(batch.n, "int32")
    batch.run("mark_peaks", x=x, level=PEAK_LEVEL, heights=heights, signs=signs)
    peaks = split(batch, batch.components(signs)[0])
    found = xp.zeros(batch.count, "bool")
    if not peaks.count:
        return found
    heights, degrees, above = take(be, heights, peaks.rows), take(be, batch.degrees, peaks.rows), parents(batch, peaks)
    sides, ratios, _ = sweep(peaks, heights, Goal.WHISKER, 0.0, (batch, above, degrees), most)
    whiskers = xp.zeros(batch.n, "int32")
    peaks.run(
        "judge_peaks",
        heights=heights,
        whole_degrees=degrees,
        sides=sides,
        ratios=ratios,
        sparse=limits,
        threshold=threshold,
        rows=peaks.rows,
        parents=above,
        whiskers=whiskers,
        found=found,
    )
    batch.where(found).run("copy_labels", values=whiskers, out=labels)
    return found
