"""The rungs for clusters that are too wide to factor: the spectral test by Lanczos, plain and then with a centre."""

from ..backends.base import Array
from ..cuts.filtering import smooth
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.tuned import Tuned
from .centre import Centre
from .confirmation import confirm
from .kinds import Kind
from .lanczos import Status, lanczos_test
from .modes import CENTRE_REACH, Modes, find_centres
from .quick import try_trees
from .verdict import Verdict

PLAIN_AIM: Tuned[float] = 0.4
"""A plain test that may settle for less aims at this share of a Rayleigh quotient. It never proves more than half."""
PLAIN_TRIES: Tuned[int] = 6
"""The most such tests. Each that fails shows a smoother vector for the next."""
CENTRED_AIMS: Tuned[tuple[float, float]] = (0.68, 0.54)
"""The same shares for a test with a centre, until one passes."""
CENTRE_COST: Tuned[float] = 8.0
"""How many plain tests a centred one costs, with its search."""


def by_lanczos(verdict: Verdict, batch: Batch) -> None:
    """Leaves a smooth witness and its quotient on each cluster that fails."""
    xp, batch = batch.be.xp, batch.where(~verdict.judged)
    for _ in range(PLAIN_TRIES if verdict.settles else 1):
        batch, phis = _worth_testing(verdict, batch, PLAIN_AIM, 1.0)
        if not count_true(batch.be, batch.wanted):
            return
        witness = xp.zeros(batch.n, "float64")
        batch = batch.where(~try_lanczos(verdict, batch, phis, witness)).where(verdict.open)
        with verdict.run.stage("level sets"):
            quotients = smooth(batch, verdict.run, witness)[1]
        verdict.witness = xp.where(batch.spread(batch.wanted), witness, verdict.witness)
        verdict.quotients = xp.where(batch.wanted, xp.minimum(quotients, 2 * phis), verdict.quotients)


def by_centre(verdict: Verdict, batch: Batch) -> None:
    """For the clusters that miss the plain test narrowly."""
    batch = batch.where(~verdict.judged)
    for share in CENTRED_AIMS[: 1 + verdict.settles]:
        batch, phis = _worth_testing(verdict, batch, share, CENTRE_COST)
        batch = batch.where(2 * phis < CENTRE_REACH * verdict.quotients)
        if not count_true(batch.be, batch.wanted):
            return
        with verdict.run.stage("centres"):
            modes = Modes(batch, phis)
            hopeful = find_centres(batch, modes)
        witness = batch.be.xp.zeros(batch.n, "float64")
        batch = batch.where(~try_lanczos(verdict, hopeful, phis, witness, modes.centres))


def _worth_testing(verdict: Verdict, batch: Batch, share: float, cost: float) -> tuple[Batch, Array]:
    """The clusters whose tests the budget affords, and the phi of each: the aim, or else a share of its quotient."""
    if not verdict.settles:
        return batch, verdict.aims
    xp = batch.be.xp
    phis = xp.minimum(verdict.aims, share * verdict.quotients)
    steps = cost * xp.sqrt(batch.volumes / (phis * batch.totals))
    return batch.where((phis > verdict.floors) & (steps <= verdict.budget.iteration)), phis


def try_lanczos(verdict: Verdict, batch: Batch, phis: Array, witness: Array, centres: Array | None = None) -> Array:
    """Returns the clusters that pass. ``witness`` is as in :func:`lanczos_test`."""
    run, centre = verdict.run, Centre.plain(batch) if centres is None else Centre.checked(batch, centres)
    with run.stage("lanczos"):
        status = lanczos_test(batch, phis, witness, run, centre)
        passed, kind = status == int(Status.PROVEN), Kind.LANCZOS
    if run.memory_limit is not None and count_true(batch.be, passed):
        with run.stage("factorisation"):
            passed, kind = confirm(batch.where(passed), phis, run.memory_limit, centre), Kind.CHOLESKY
    taken = verdict.accept(passed, kind, phis, centres)
    with run.stage("tree"):
        try_trees(verdict, batch.where(status == int(Status.UNDECIDED)))
    return taken
