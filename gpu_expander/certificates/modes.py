"""The search for the modes that fail the spectral test, and for a centre that avoids them.

The plain test counts a small or remote set twice. A centre that keeps off such sets counts them once. So a probe
filters eight vectors towards the worst modes, and the centre moves to where all of those are small. Transport puts
its sinks there too, and probes again after each flow.
"""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.tuned import Tuned

LANES = 8
"""Vectors filtered at once, as in ``kernels/include/lanes.cuh``."""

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

    def __init__(self, batch: Batch, phi: float) -> None:
        xp, self.phi, self.probes = batch.be.xp, phi, 0
        self.rest = xp.zeros(len(batch.indices), "float32")
        self.supplies, self.inner, self.centres = (batch.per_vertex("float32") for _ in range(3))
        self.remoteness, self.vectors = batch.per_vertex(), xp.zeros((batch.n, LANES), "float32")
        self.excesses = batch.per_cluster()
        batch.run(
            "start_probes", phi=phi, rest=self.rest, supplies=self.supplies, inner=self.inner, centres=self.centres
        )

    def probe(self, batch: Batch) -> None:
        """Brings the vectors of the wanted clusters up to date, with their remoteness and their excess."""
        batch.run(
            "probe_modes",
            rest=self.rest,
            supplies=self.supplies,
            inner=self.inner,
            phi=self.phi,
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
            phi=self.phi,
            remoteness=self.remoteness,
            steadiness=CENTRE_STEADINESS[self.probes > 1],
            power=power,
            most_load=CENTRE_LOAD,
            inner=self.inner,
            centres=self.centres,
        )


def find_centres(batch: Batch, phi: float) -> tuple[Array, Batch]:
    """Each vertex's share of its cluster's centre, and the wanted clusters whose centres are worth a test."""
    modes, (rounds, power) = Modes(batch, phi), CENTRE_ROUNDS
    for done in range(rounds):
        modes.probe(batch)
        if done:
            batch = batch.where(modes.excesses < CENTRE_HOPE)
        modes.move_centres(batch, power)
    return modes.centres, batch
