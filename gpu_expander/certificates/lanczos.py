"""The Lanczos certificate, for clusters too large to factor. docs/proofs.md has the argument."""

import math
from enum import IntEnum

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.run import FAILURE_PROBABILITY, Run
from .spectral import Centre, spectral_limits


class Status(IntEnum):
    UNDECIDED = 0
    PROVEN = 1
    REFUTED = 2


def lanczos_test(batch: Batch, phi: float, witness: Array, run: Run, centre: Centre | None = None) -> Array:
    """Each wanted cluster's Status.

    ``witness`` starts at zero. On a refuted cluster it ends as a vector on which M is not positive.
    """
    status = batch.be.xp.zeros(batch.count, "int32")
    tests = count_true(batch.be, batch.wanted)
    if not tests:
        return status
    run.random_tests += tests
    centre = centre or Centre.plain(batch)
    limits = spectral_limits(batch, phi, centre)
    batch.run(
        "lanczos_test",
        phi=phi,
        masses=centre.masses,
        margins=limits.lanczos_margins,
        goal=math.sqrt(2) / FAILURE_PROBABILITY,
        limits=limits.steps,
        salt=run.salt(phi),
        status=status,
        witness=witness,
    )
    return status
