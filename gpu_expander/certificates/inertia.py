"""The spectral test of narrow clusters, by a sparse factorisation. docs/proofs.md has the argument and the margin."""

import itertools
import math

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, lazy
from ..solver.pattern import Pattern
from .centre import Centre

PASSED = 2
"""An Outcome of ``kernels/certificates/inertia.cu``."""


def inertia_test(batch: Batch, pattern: Pattern, phis: Array, centre: Centre) -> Formula:
    """Whether L - phi Q is positive semidefinite on each wanted cluster, which must be one of the pattern's."""
    xp, batch = batch.be.xp, batch.where(lazy(centre.highest_loads) < math.inf)
    outcomes = xp.zeros(batch.count, "int32")
    factor = {name: xp.empty(batch.n, "float64") for name in ("pivots", "leaks")}
    factor["fractions"] = xp.empty(pattern.entries, "float64")
    for attempt, piece in itertools.product(range(2), range(pattern.pieces)):
        batch.run(
            "count_inertia",
            pattern.bound,
            phis=phis,
            masses=centre.masses,
            attempt=attempt,
            piece=piece,
            pieces=pattern.pieces,
            outcomes=outcomes,
            **factor,
        )
    return lazy(outcomes) == PASSED
