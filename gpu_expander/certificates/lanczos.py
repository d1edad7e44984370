"""The spectral test of wide clusters, by Lanczos. docs/proofs.md has the argument and the margin."""

import math

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Term, lazy
from ..engine.primitives import count_true
from ..engine.run import FAILURE_PROBABILITY, Run
from .centre import Centre
from .kinds import EPSILON


def lanczos_test(batch: Batch, phis: Array, centre: Centre, steps: Term, run: Run, witness: Array) -> Array:
    """Whether L - phi Q is shown to be positive semidefinite on each wanted cluster, within so many steps.

    On the others, the worst mode that the test has seen goes into ``witness``.
    """
    passed, tests = batch.be.xp.zeros(batch.count, "bool"), count_true(batch.be, batch.wanted)
    if not tests:
        return passed
    run.accounts.random_tests += tests
    # One rounding of each term of M. Its demand term is a difference, which cancels if one vertex has most demand.
    errors = 4 * EPSILON * (3 + lazy(phis) * batch.highest_loads + lazy(phis) * centre.highest_loads)
    batch.run(
        "lanczos_test",
        phis=phis,
        masses=centre.masses,
        margins=errors * (lazy(batch.sizes) + 64),
        goal=math.sqrt(2) / FAILURE_PROBABILITY,
        limits=steps,
        ids=batch.ids,
        salt=run.salt("proof"),
        passed=passed,
        witness=witness,
    )
    return passed
