"""The Lanczos certificate, for clusters too large to factor. docs/proofs.md has the argument."""

import math
from enum import IntEnum

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.run import FAILURE_PROBABILITY, Run
from ..engine.tuned import Tuned
from .kinds import operator_error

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


def lanczos_test(batch: Batch, phi: float, witness: Array, run: Run) -> Array:
    """Each wanted cluster's Status.

    ``witness`` starts at zero. On a refuted cluster it ends with a Rayleigh quotient below 2 phi.
    """
    xp, status = batch.be.xp, batch.be.xp.zeros(batch.count, "int32")
    tests = count_true(batch.be, batch.wanted)
    if not tests:
        return status
    run.random_tests += tests
    least, most = LANCZOS_STEPS
    needed = LANCZOS_PATIENCE / xp.sqrt(2 * phi * batch.totals / batch.volumes)
    steps = xp.minimum(least + xp.minimum(needed, STEPS_PER_VERTEX * batch.sizes), most)
    margins = operator_error(batch, 2 * phi) * (batch.sizes + 64.0)
    batch.run(
        "lanczos_test",
        threshold=2 * phi,
        margins=margins,
        goal=math.sqrt(2) / FAILURE_PROBABILITY,
        limits=steps,
        salt=run.salt(phi),
        status=status,
        witness=witness,
    )
    return status
