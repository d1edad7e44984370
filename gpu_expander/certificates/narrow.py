"""The rung for clusters that can be factored. One factor gives their modes, and then three proofs, cheapest first."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Term, Write, choose, evaluate, lazy, write
from ..engine.primitives import count_true, take
from ..solver.pattern import Pattern, leeways_of
from ..solver.slices import slices
from .centre import Centre
from .costs import sinks_needed
from .inertia import inertia_test
from .kinds import Kind
from .sinks import fit_the_budget, solved_modes, try_sinks
from .spectrum import MOST_GAIN, take_leads, try_spectrum
from .verdict import Verdict


def by_factors(verdict: Verdict) -> None:
    """A cluster that needs more sinks than the budget has is no narrow expander, so it is not even ordered."""
    standing, budget = verdict.standing, verdict.budget
    with verdict.run.stage("factors"):
        batch = verdict.left(~lazy(standing.is_examined))
        batch = batch.where(fit_the_budget(batch, sinks_needed(batch, standing.floors), budget))
        leeways = leeways_of(batch, budget.factoring * max(budget.patience, 1))
        for selection in slices(verdict.left(lazy(leeways) > 0), verdict.proofs.graph, budget.factoring):
            for part in verdict.in_parts([selection]):
                pattern = Pattern.of(part.batch, budget.factoring, take(batch.be, leeways, selection.places))
                if pattern.entries:
                    _examine(part, pattern)


def _examine(verdict: Verdict, pattern: Pattern) -> None:
    batch, run = pattern.batch, verdict.run
    modes = solved_modes(verdict, batch, pattern)
    take_leads(verdict, batch, modes)
    anchors = choose(batch.wanted, lazy(batch.ids)[batch.offsets[:-1]], -1)
    write(
        run.be, Write(verdict.standing.is_examined, batch.wanted), Write(verdict.proofs.costs, pattern.costs, anchors)
    )
    remoteness, (aims, floors, *_) = modes.remoteness.copy(), verdict.standing
    reach = lazy(evaluate(run.be, MOST_GAIN * lazy(modes.quotients)))

    def test(batch: Batch, phis: Array, centre: Centre) -> tuple[Term, Kind]:
        return inertia_test(batch, pattern, phis, centre), Kind.CHOLESKY

    # Where the spectral test cannot reach the aim, it is only of use if the sinks prove less.
    falls_short = batch.where(reach < aims)
    with run.stage("cholesky"):
        try_spectrum(verdict, batch.where(reach >= aims), modes, test)
    with run.stage("sinks"):
        try_sinks(verdict, verdict.left(batch.wanted), modes, remoteness)
    with run.stage("cholesky"):
        rest = verdict.left(falls_short.wanted & (reach >= floors))
        if count_true(run.be, rest.wanted):
            modes.restore(rest)
            try_spectrum(verdict, rest, modes, test)
