"""The certificates in one ladder, cheapest first.

A rung is a function of a verdict and of the open clusters that it may try. It picks those that it suits within the
verdict's budget, and hands its bounds to ``Verdict.accept``. Whatever no rung closes stays open, whether it was refuted
or ran out of steps.
"""

from collections.abc import Callable

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.run import Run
from .narrow import by_factors
from .quick import by_quick_bounds
from .transport import by_transport
from .verdict import Claim, Verdict
from .wide import by_centre, by_lanczos

Rung = Callable[[Verdict, Batch], None]

LADDER: tuple[Rung, ...] = (by_quick_bounds, by_factors, by_lanczos, by_centre, by_transport)


def certify(batch: Batch, claim: Claim, run: Run, top: Rung = by_centre) -> Verdict:
    """Take the wanted clusters, which are connected, up the ladder as far as a rung."""
    verdict = Verdict(batch, claim, run)
    climb(verdict, top)
    return verdict


def climb(verdict: Verdict, top: Rung, among: Array | None = None) -> None:
    """Go on from where a verdict has stopped, with its open clusters, or those of them that a mask marks."""
    for rung in LADDER[verdict.rungs : LADDER.index(top) + 1]:
        rung(verdict, verdict.left(verdict.open if among is None else among))
        verdict.rungs += 1
