"""The Lanczos certificate, for clusters too large to factor. docs/proofs.md has the argument."""

import math
from enum import IntEnum

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.run import FAILURE_PROBABILITY, Run
from .kinds import operator_error


class Status(IntEnum):
    UNDECIDED = 0
    PROVEN = 1
    REFUTED = 2


def lanczos_test(batch: Batch, phi: float, witness: Array, run: Run, patience: float = 1.0) -> Array:
    """Each wanted cluster's Status.

    ``witness`` starts at zero. On a refuted cluster it ends with a Rayleigh quotient below 2 phi.
    """
    xp, status = batch.be.xp, batch.be.xp.zeros(batch.count, "int32")
    tests = count_true(batch.be, batch.wanted)
    if not tests:
        return status
    run.random_tests += tests
    least, most = tuning.LANCZOS_STEPS
    needed = patience * tuning.LANCZOS_PATIENCE / xp.sqrt(2 * phi * batch.totals / batch.volumes)
    steps = xp.minimum(least + xp.minimum(needed, tuning.STEPS_PER_VERTEX * batch.sizes), most)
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
