"""The Lanczos certificate, for clusters too wide to factor. docs/proofs.md has the argument."""

import math
from enum import IntEnum

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.run import FAILURE_PROBABILITY, Run
from ..engine.tuned import Tuned
from .centre import Centre

LANCZOS_PATIENCE: Tuned[float] = 100.0
"""The step limit times sqrt(threshold): enough for a cluster whose eigenvalue is 3% above the threshold."""
LANCZOS_STEPS: Tuned[tuple[int, int]] = (60, 20_000)
"""The least and the most steps allowed, whatever the threshold."""
STEPS_PER_VERTEX: Tuned[float] = 6.0
"""Exact arithmetic would end in one step a vertex. Far beyond that, only wildly uneven weights are still open."""


class Status(IntEnum):
    UNDECIDED = 0
    PROVEN = 1
    REFUTED = 2


def lanczos_test(batch: Batch, phis: Array, witness: Array, run: Run, centre: Centre | None = None) -> Array:
    """Each wanted cluster's Status.

    ``witness`` starts at zero. On a refuted cluster it ends as a vector on which M is not positive.
    """
    status = batch.be.xp.zeros(batch.count, "int32")
    tests = count_true(batch.be, batch.wanted)
    if not tests:
        return status
    run.random_tests += tests
    centre = centre or Centre.plain(batch)
    margins, steps = _limits(batch, phis, centre)
    batch.run(
        "lanczos_test",
        phis=phis,
        masses=centre.masses,
        margins=margins,
        goal=math.sqrt(2) / FAILURE_PROBABILITY,
        limits=steps,
        salt=run.salt(),
        status=status,
        witness=witness,
    )
    return status


def _limits(batch: Batch, phis: Array, centre: Centre) -> tuple[Array, Array]:
    """What is taken off M's diagonal, and the most steps."""
    margins, steps = (batch.be.xp.empty(batch.count, "float64") for _ in range(2))
    fewest, longest = LANCZOS_STEPS
    batch.be.run(
        "find_lanczos_limits",
        batch.count,
        figures=batch.figures,
        centre_loads=centre.highest_loads,
        phis=phis,
        patience=LANCZOS_PATIENCE,
        steps_per_vertex=STEPS_PER_VERTEX,
        fewest_steps=fewest,
        longest=longest,
        margins=margins,
        steps=steps,
    )
    return margins, steps
