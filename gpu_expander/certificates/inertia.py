"""The spectral test of narrow clusters, by a sparse factorisation. docs/proofs.md has the argument and the margin."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..factors.pattern import Pattern
from .centre import Centre


def inertia_test(batch: Batch, pattern: Pattern, phis: Array, centre: Centre) -> Array:
    """Whether L - phi Q is positive semidefinite on each wanted cluster, which must be one of the pattern's."""
    xp, passed = batch.be.xp, batch.be.xp.zeros(batch.count, "bool")
    batch.where(centre.highest_loads < xp.inf).run(
        "count_inertia",
        pattern.bound,
        phis=phis,
        masses=centre.masses,
        passed=passed,
        fractions=xp.empty(pattern.entries, "float64"),
    )
    return passed
