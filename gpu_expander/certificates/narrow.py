"""The rung for clusters that can be factored. One factor gives their modes, and then three proofs, cheapest first."""

from collections.abc import Callable

from ..backends.base import Array
from ..cuts.sweep import Goal, sweep
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.tuned import Tuned
from ..factors.pattern import Pattern, may_be_narrow
from ..factors.slices import slices
from .centre import Centre
from .inertia import inertia_test
from .kinds import Kind, Step
from .modes import CENTRE_REACH, FactoredModes, find_centres
from .sinks import SINK_SPARE, search_sinks, sets_of_sinks, sink_bounds
from .verdict import Verdict

MODE_TRUST: Tuned[float] = 0.95
"""The spectral test is made at up to this share of what the modes promise, since they have not quite converged."""
SINK_ROOM: Tuned[float] = 1.05
"""Sinks are tried if the sparsest cut along the worst mode has this factor to spare. Flows never fill a cut evenly."""


def by_factors(verdict: Verdict, batch: Batch) -> None:
    """A cluster that needs more sinks than the budget has is no narrow expander, so it is not even ordered."""
    batch, budget = batch.where(~verdict.judged), verdict.budget
    with verdict.run.stage("factors"):
        batch = batch.where(sets_of_sinks(batch, verdict.aims, budget) > 0)
        batch = may_be_narrow(batch, budget.factoring * budget.patience)
    with_patterns(verdict, batch, _judge)


def with_patterns(verdict: Verdict, batch: Batch, step: Callable[[Verdict, Pattern], None]) -> None:
    """Run a step on the narrow ones of the wanted clusters, in slices that each have a verdict of their own."""

    def on_slice(part: Verdict) -> None:
        pattern = Pattern.of(part.batch, part.budget.factoring)
        if pattern.entries:
            step(part, pattern)

    with verdict.run.stage("factors"):
        for chosen in slices(batch, verdict.budget.factoring):
            verdict.apart(chosen, on_slice)


def try_inertia(verdict: Verdict, batch: Batch, pattern: Pattern, phis: Array, centres: Array | None = None) -> None:
    with verdict.run.stage("cholesky"):
        batch = batch.where(phis >= verdict.floors)
        centre = Centre.plain(batch) if centres is None else Centre.checked(batch, centres)
        verdict.accept(inertia_test(batch, pattern, phis, centre), Kind.CHOLESKY, phis, centres)


def _judge(verdict: Verdict, pattern: Pattern) -> None:
    xp, batch, run = pattern.batch.be.xp, pattern.batch, verdict.run
    modes = FactoredModes(pattern, verdict.aims)
    modes.probe(batch)
    # Single precision can fail on the wildest weights. Such a cluster gets a plain test, and is then left to Lanczos.
    verdict.judged = batch.wanted & (modes.excesses < xp.inf)
    verdict.witness, remoteness, excesses = modes.witness.copy(), modes.remoteness.copy(), modes.excesses.copy()

    def promised() -> Array:
        return xp.where(verdict.judged, xp.minimum(MODE_TRUST / modes.excesses, 1.0), 1.0) * verdict.aims

    try_inertia(verdict, batch, pattern, promised())
    near = verdict.left(verdict.judged & (excesses * verdict.floors < CENTRE_REACH * verdict.aims))
    if count_true(run.be, near.wanted):
        with run.stage("centres"):
            near = find_centres(near, modes)
        try_inertia(verdict, near, pattern, promised() if verdict.settles else verdict.aims, modes.centres)
    with run.stage("sinks"):
        _try_sinks(verdict, verdict.left(verdict.judged), modes, remoteness)


def _try_sinks(verdict: Verdict, batch: Batch, modes: FactoredModes, remoteness: Array) -> None:
    _, ratios, shares = sweep(batch, verdict.witness, Goal.BALANCE, 0.0)
    batch = batch.where(ratios * (1 - shares) >= SINK_ROOM * verdict.floors)
    if not count_true(batch.be, batch.wanted):
        return
    sets = sets_of_sinks(batch, verdict.aims, verdict.budget)
    flows, centres, reached = search_sinks(batch, modes, remoteness, sets, verdict.budget.patience)
    batch = batch.where(reached * verdict.aims >= SINK_SPARE * verdict.floors)
    verdict.accept(batch.wanted, Kind.SINKS, sink_bounds(batch, flows) / SINK_SPARE, centres)
    verdict.costs = batch.be.xp.where(batch.wanted, modes.factor.pattern.costs, 0.0)
    verdict.proofs.edges[Step.SINKS] = flows.conductances
