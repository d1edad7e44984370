"""What narrow and wide clusters alike do with their modes: the plain spectral test, and then one with a centre."""

from collections.abc import Callable

from ..backends.base import Array
from ..cuts.level_sets import SPARE
from ..cuts.sweep import Goal, Sweep, sweep
from ..engine.batch import Batch
from ..engine.formula import Term, Write, choose, evaluate, larger, lazy, smaller, sqrt, write
from ..engine.primitives import converted, count_true
from ..engine.tuned import Tuned
from ..spectral.modes import COLD_PASSES, Modes
from .centre import Centre
from .kinds import Kind
from .proofs import Proof
from .verdict import Verdict

MOST_GAIN = 2.0
"""No centre proves more than this times what the plain test does."""

USUAL_LIFT: Tuned[float] = 4.0
"""About how many times the plain test's bound a search for flows can prove. The filter leaves a cluster that misses by
more, whose modes only have to show cuts. Raising it gives slightly better cuts on web graphs, and takes longer.
"""
MODE_TRUST: Tuned[float] = 0.95
"""The spectral test is made at up to this share of the modes' lowest quotient, since they have not quite converged.
Raising it makes more tests, of which more fail.
"""

Test = Callable[[Batch, Array, Centre], tuple[Term, Kind]]
"""The spectral test of the wanted clusters at their phis. It returns those that pass, and the kind of their proof."""


def take_leads(verdict: Verdict, batch: Batch, modes: Modes) -> None:
    """Notes the modes of the wanted clusters. All open clusters of the verdict are taken to be among those."""
    standing, leads = verdict.standing, verdict.leads
    leads.witness, leads.heights = modes.witness.copy(), modes.heights()
    write(batch.be, Write(standing.quotients, modes.quotients), Write(standing.kurtoses, modes.kurtoses))


def spare_for(patience: float) -> float:
    """A patient search comes nearer to a cut."""
    return 1 + (SPARE - 1) / max(patience, 1) ** 2


def heed_cuts(verdict: Verdict, batch: Batch, x: Term) -> Sweep:
    """Lowers the aims of the wanted clusters to what the sparsest level set of x leaves in reach."""
    cuts = sweep(batch, x, Goal.BALANCE, 0.0)
    verdict.lower_aims(batch.wanted, cuts.sparsities / spare_for(verdict.budget.patience))
    return cuts


def peaks_of(batch: Batch, potentials: Array, heights: Array) -> Array:
    """Adds to the heights of the wanted clusters how far a flow's potentials rise above their mean by degree.

    The modes show only the worst few sets. A potential rises across every cut that the flow fills.
    """
    be = batch.be
    means = batch.sum(lazy(batch.degrees) / batch.each(batch.volumes) * potentials)
    rises = larger(potentials - batch.each(means), 0.0)
    squares = batch.sum(lazy(batch.demands) / batch.each(batch.totals) * rises * rises)
    return converted(be, heights + choose(batch.each(squares) > 0, rises / sqrt(batch.each(squares)), 0.0), "float32")


def try_spectrum(verdict: Verdict, batch: Batch, modes: Modes, test: Test) -> None:
    """Proves what the modes promise: by the plain test, and then with a centre that has moved away from them."""
    be, (aims, floors, *_) = batch.be, verdict.standing
    _prove_promises(verdict, batch, modes, test, None)
    phis = evaluate(be, smaller(aims, MOST_GAIN * MODE_TRUST * lazy(modes.quotients)))
    near = verdict.left(batch.wanted & (lazy(phis) >= floors) & (lazy(modes.quotients) < be.xp.inf))
    if count_true(be, near.wanted):
        with verdict.run.stage("centres"):
            modes.spread_centres(near)
            modes.move_centres(near, phis, 2)
            modes.search(near, phis, COLD_PASSES // 2)
        _prove_promises(verdict, near, modes, test, modes.centres)


def _prove_promises(verdict: Verdict, batch: Batch, modes: Modes, test: Test, centres: Array | None) -> None:
    """Where a test fails, the modes go on from what it has seen, and are trusted less."""
    be, (aims, floors, *_), trust = batch.be, verdict.standing, MODE_TRUST
    phis = evaluate(be, smaller(aims, trust * lazy(modes.quotients)))
    batch = batch.where(lazy(phis) >= floors)
    while count_true(be, batch.wanted):
        passed, kind = test(batch, phis, Centre.plain(batch) if centres is None else Centre.checked(batch, centres))
        verdict.accept(passed, Proof(kind, phis, centres))
        batch, trust = batch.where(~lazy(passed) & (lazy(phis) > floors)), trust * trust
        if trust * MOST_GAIN < 1 or not count_true(be, batch.wanted):
            return
        modes.heed(batch, verdict.leads.refutation)
        modes.search(batch, phis, COLD_PASSES)
        phis = evaluate(be, trust * smaller(phis, modes.quotients))
        batch = batch.where(lazy(phis) >= floors)
