"""The search for the modes that fail the spectral test, and for a centre that avoids them.

The plain test counts a small or remote set twice. A centre that keeps off such sets counts them once. So a probe
takes eight vectors towards the worst modes, by a filter or by solves, and the centre moves to where all of those are
small. Transport drains the demand there too, and probes again after each flow.
"""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import LANES
from ..engine.tuned import Tuned
from ..factors.factor import Factor
from ..factors.pattern import Pattern

CENTRE_REACH: Tuned[float] = 1.8
"""A centre is looked for if a smooth vector misses the plain test by less than this factor. None gains more than 2."""
INVERSE_STEPS: Tuned[tuple[int, int]] = (4, 3)
"""The solves of a probe on a factor: from noise, and from the last probe's vectors."""
INVERSE_NOISE: Tuned[float] = 7.0
"""The range of the noise that such a probe adds to vectors of variance 1. The solves damp most of it."""
PROBE_GAINS: Tuned[tuple[float, float]] = (6.0, 4.0)
"""A probe favours the failing modes by e to this power: from noise, and from the last probe's vectors."""
PROBE_NOISE: Tuned[float] = 0.5
"""The noise that each probe adds to the vectors, so that they find the modes that a new flow has made."""
PROBE_STEPS: Tuned[int] = 400
"""The most steps of a probe, and of a solve."""
CENTRE_STEADINESS: Tuned[tuple[float, float]] = (0.3, 1.0)
"""A share of the centre is divided by this plus its remoteness: after the first probe, and after later ones."""
CENTRE_ROUNDS: Tuned[tuple[int, int]] = (3, 2)
"""The probes of a search for a centre alone, and how many times the shares are divided after each."""
CENTRE_HOPE: Tuned[float] = 1.2
"""That search gives up a cluster whose excess is above this, once its centre has moved."""
CENTRE_LOAD: Tuned[float] = 0.35
"""The share of a vertex's degree that phi times its mass in the centre may take."""


class Modes:
    """What the probes have found in each wanted cluster. ``kernels/probing.cu`` explains the arrays."""

    def __init__(self, batch: Batch, phis: Array) -> None:
        xp, self.phis, self.probes = batch.be.xp, phis, 0
        self.rest = xp.zeros(len(batch.indices), "float32")
        self.supplies, self.inner, self.centres = (batch.per_vertex("float32") for _ in range(3))
        self.remoteness, self.vectors = batch.per_vertex(), xp.zeros((batch.n, LANES), "float32")
        self.excesses = batch.per_cluster()
        batch.run(
            "start_probes", phis=phis, rest=self.rest, supplies=self.supplies, inner=self.inner, centres=self.centres
        )

    def probe(self, batch: Batch) -> None:
        """Brings the vectors of the wanted clusters up to date, with their remoteness and their excess."""
        batch.run(
            "probe_modes",
            rest=self.rest,
            supplies=self.supplies,
            inner=self.inner,
            phis=self.phis,
            gain=PROBE_GAINS[self.probes > 0],
            most_steps=PROBE_STEPS,
            freshness=PROBE_NOISE,
            salt=self.probes,
            vectors=self.vectors,
            excesses=self.excesses,
            centres=self.centres,
            remoteness=self.remoteness,
        )
        self.probes += 1

    def move_centres(self, batch: Batch, power: int = 1) -> None:
        """Draws the centre of each wanted cluster away from where the last probe's vectors are large."""
        batch.run(
            "move_centres",
            phis=self.phis,
            remoteness=self.remoteness,
            steadiness=CENTRE_STEADINESS[self.probes > 1],
            power=power,
            most_load=CENTRE_LOAD,
            inner=self.inner,
            centres=self.centres,
        )


class FactoredModes(Modes):
    """The same for narrow clusters, by inverse iteration. ``kernels/inverse_iteration.cu`` explains it."""

    def __init__(self, pattern: Pattern, phis: Array) -> None:
        super().__init__(pattern.batch, phis)
        self.factor = Factor.of_laplacians(pattern, self.rest, self.supplies)
        self.witness = pattern.batch.be.xp.zeros(pattern.batch.n, "float64")
        """The worst mode of the latest probe, with mean 0 and variance 1."""

    def probe(self, batch: Batch) -> None:
        batch.run(
            "invert_modes",
            self.factor.pattern.bound,
            fractions=self.factor.fractions,
            pivots=self.factor.pivots,
            supplies=self.supplies,
            centres=self.centres,
            steps=INVERSE_STEPS[self.probes > 0],
            freshness=INVERSE_NOISE,
            salt=self.probes,
            vectors=self.vectors,
            excesses=self.excesses,
            remoteness=self.remoteness,
            witness=self.witness,
        )
        self.probes += 1


def find_centres(batch: Batch, modes: Modes) -> Batch:
    """Moves the centres of the wanted clusters. Returns those whose centres are then worth a test."""
    rounds, power = CENTRE_ROUNDS
    for done in range(rounds):
        if done or not modes.probes:
            modes.probe(batch)
        if done:
            batch = batch.where(modes.excesses < CENTRE_HOPE)
        modes.move_centres(batch, power)
    return batch
