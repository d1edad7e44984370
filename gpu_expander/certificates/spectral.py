"""What the forms of the spectral test share: its centre, and what it allows each cluster."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.tuned import Tuned

LANCZOS_PATIENCE: Tuned[float] = 100.0
"""The step limit times sqrt(threshold): enough for a cluster whose eigenvalue is 3% above the threshold."""
LANCZOS_STEPS: Tuned[tuple[int, int]] = (60, 20_000)
"""The least and the most steps allowed, whatever the threshold."""
STEPS_PER_VERTEX: Tuned[float] = 6.0
"""Exact arithmetic would end in one step a vertex. Far beyond that, only wildly uneven weights are still open."""


class Centre(NamedTuple):
    """Where the spectral test measures a vector's spread from. docs/proofs.md calls it g."""

    masses: Array
    """Per vertex, its share of the centre times its cluster's demand."""
    highest_loads: Array
    """Per cluster, the most mass over degree. It is infinite where the centre is not sound, and so are the margins."""

    @classmethod
    def plain(cls, batch: Batch) -> "Centre":
        """The demands themselves."""
        return cls(batch.demands, batch.highest_loads)

    @classmethod
    def checked(cls, batch: Batch, centres: Array) -> "Centre":
        """From shares that may come from anywhere. Those of a cluster must not be negative, and must add up to one."""
        centre = cls(batch.be.xp.zeros(batch.n, "float64"), batch.per_cluster(elsewhere=batch.be.xp.inf))
        batch.run("spread_centres", centres=centres, **centre._asdict())
        return centre


class Limits(NamedTuple):
    cholesky_margins: Array
    """What is taken off M's diagonal. A factorisation that runs to its end is exact within about n^2 roundings."""
    lanczos_margins: Array
    steps: Array
    """The most that Lanczos may take."""


def spectral_limits(batch: Batch, phi: float, centre: Centre) -> Limits:
    limits = Limits(*(batch.be.xp.empty(batch.count, "float64") for _ in Limits._fields))
    fewest, longest = LANCZOS_STEPS
    batch.be.run(
        "find_spectral_limits",
        batch.count,
        figures=batch.figures,
        centre_loads=centre.highest_loads,
        phi=phi,
        patience=LANCZOS_PATIENCE,
        steps_per_vertex=STEPS_PER_VERTEX,
        fewest_steps=fewest,
        longest=longest,
        **limits._asdict(),
    )
    return limits
