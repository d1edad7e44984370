"""The rungs for clusters too wide to factor: the spectral test by Lanczos, or sinks where they are cheaper."""

import math
from functools import partial

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, Term, Write, choose, evaluate_all, larger, lazy, smaller, write
from ..engine.primitives import count_true
from ..solver.network import Network, conductances_of
from ..spectral.modes import COLD_PASSES, Modes
from .centre import Centre
from .confirmation import confirm
from .costs import are_sinks_cheaper, iteration_cost, least_conductance, sinks_cost, sinks_needed
from .kinds import Kind
from .lanczos import lanczos_test
from .proofs import Proof
from .sinks import solved_modes, try_sinks
from .spectrum import USUAL_LIFT, heed_cuts, take_leads, try_spectrum
from .verdict import Verdict


def _is_wide(verdict: Verdict) -> Formula:
    """A giant that is being peeled has failed these rungs before, and goes straight back to transport."""
    return ~lazy(verdict.standing.is_examined) & ~lazy(verdict.standing.is_giant)


def by_lanczos(verdict: Verdict) -> None:
    """The plain test at the aim, where nothing less is of use. It gives up once sinks would have been quicker."""
    with verdict.run.stage("lanczos"):
        for part in verdict.apart(_is_wide(verdict) & (lazy(verdict.standing.aims) == verdict.standing.floors)):
            batch, phis = part.batch, part.standing.aims
            most = sinks_cost(sinks_needed(batch, phis))
            passed, kind = by_iteration(part, batch, phis, Centre.plain(batch), most)
            part.accept(passed, Proof(kind, phis))


def by_centre(verdict: Verdict) -> None:
    """Finds the modes by iteration, and proves what they promise. A phi that would take too many steps is not tried."""
    with verdict.run.stage("modes"):
        for part in verdict.apart(_is_wide(verdict) & ~prefers_sinks(verdict)):
            batch, leads, floors = part.batch, part.leads, part.standing.floors
            least = least_conductance(part.budget.steps) * lazy(batch.volumes) / batch.totals
            before, raised = evaluate_all(batch.be, lazy(floors), larger(floors, least))
            write(batch.be, Write(floors, raised))
            modes = Modes(batch, part.run, Network.of(batch), leads.modes)
            modes.heed(batch, leads.refutation)
            modes.search(batch, part.standing.aims, COLD_PASSES, lazy(floors) / USUAL_LIFT)
            take_leads(part, batch, modes)
            heed_cuts(part, batch.where(lazy(part.standing.aims) > before), leads.witness)
            try_spectrum(part, batch, modes, partial(by_iteration, part))
            write(batch.be, Write(floors, choose(lazy(floors) > raised, floors, before)))
            leads.modes = modes.vectors


def by_sinks(verdict: Verdict) -> None:
    """Finds the modes by solving, and routes the demand to sinks."""
    with verdict.run.stage("sinks"):
        for part in verdict.apart(_is_wide(verdict) & prefers_sinks(verdict)):
            modes = solved_modes(part, part.batch)
            take_leads(part, part.batch, modes)
            try_sinks(part, part.batch, modes, modes.remoteness)


def prefers_sinks(verdict: Verdict) -> Formula:
    """Of the open clusters."""
    batch, phis = verdict.left(), verdict.phis
    return are_sinks_cheaper(sinks_needed(batch, phis), conductances_of(batch, phis))


def by_iteration(
    verdict: Verdict, batch: Batch, phis: Array, centre: Centre, most_steps: Term = math.inf
) -> tuple[Array, Kind]:
    """The spectral test of wide clusters. If the run leaves nothing to chance, a factorisation confirms it."""
    run, most_steps = verdict.run, smaller(most_steps, verdict.budget.steps)
    leads, steps = verdict.leads, smaller(iteration_cost(conductances_of(batch, phis)), most_steps)
    leads.refutation = run.be.xp.zeros(batch.n, "float32")
    with run.stage("lanczos"):
        passed = lanczos_test(batch, phis, centre, steps, run, leads.refutation)
    if run.memory_limit is None:
        return passed, Kind.LANCZOS
    if count_true(run.be, passed):
        with run.stage("factorisation"):
            passed = confirm(batch.where(passed), phis, run.memory_limit, centre)
    return passed, Kind.CHOLESKY
