"""The certificates in one ladder, cheapest first.

A rung is a function of a verdict. It picks the open clusters that it suits within the verdict's budget, and hands its
bounds to ``Verdict.accept``. Whatever no rung closes stays open, whether it was refuted or ran out of steps.
"""

from collections.abc import Callable, Iterable

from ..engine.batch import Batch
from ..engine.formula import Term
from ..engine.primitives import count_true
from ..engine.run import AMPLE_BUDGET, Budget, Run, thorough_budget
from .narrow import by_factors
from .proofs import Proofs
from .quick import by_enumeration, by_figures, by_spanning_tree
from .transport import by_transport
from .verdict import Claim, Verdict
from .wide import by_centre, by_lanczos, by_sinks

Rung = Callable[[Verdict], None]

DIRECT: tuple[Rung, ...] = (by_figures, by_enumeration, by_spanning_tree, by_factors, by_lanczos)
"""These need no search over a wide cluster."""
SEARCHING: tuple[Rung, ...] = (by_centre, by_sinks, by_transport)
LADDER = DIRECT + SEARCHING
WITHOUT_TRANSPORT = LADDER[:-1]


def climb(verdict: Verdict, rungs: Iterable[Rung]) -> None:
    for rung in rungs:
        rung(verdict)


def certify(batch: Batch, claim: Claim, proofs: Proofs, run: Run, rungs: Iterable[Rung] = LADDER) -> Verdict:
    """Takes the wanted clusters, which are connected, up the ladder, and records what is proven of them."""
    verdict = Verdict.pending(batch, claim, proofs, run)
    climb(verdict, rungs)
    return verdict


def certify_given(batch: Batch, phis: Term, proofs: Proofs, run: Run) -> None:
    """For clusters that somebody else has made, where a failure costs a verdict.

    A search that only just succeeded may fail with other sinks or other noise, even if it goes on for longer. So these
    clusters get each budget that a run can have had, and then an ample one twice.
    """
    for number, budget in enumerate((Budget(), thorough_budget(), AMPLE_BUDGET, AMPLE_BUDGET)):
        batch = certify(batch, Claim(phis, phis, budget), proofs, run.attempt("given", number)).left()
        if not count_true(batch.be, batch.wanted):
            return
