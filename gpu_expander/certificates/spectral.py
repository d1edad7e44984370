"""What the Cholesky and the Lanczos test allow each cluster."""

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


class Limits(NamedTuple):
    cholesky_margins: Array
    """What is taken off M's diagonal. A factorisation that runs to its end is exact within about n^2 roundings."""
    lanczos_margins: Array
    steps: Array
    """The most that Lanczos may take."""


def spectral_limits(batch: Batch, phi: float) -> Limits:
    limits = Limits(*(batch.be.xp.empty(batch.count, "float64") for _ in Limits._fields))
    fewest, longest = LANCZOS_STEPS
    batch.be.run(
        "find_spectral_limits",
        batch.count,
        figures=batch.figures,
        threshold=2 * phi,
        patience=LANCZOS_PATIENCE,
        steps_per_vertex=STEPS_PER_VERTEX,
        fewest_steps=fewest,
        longest=longest,
        **limits._asdict(),
    )
    return limits
