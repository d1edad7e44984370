"""The spectral test of narrow clusters, by a sparse factorisation. docs/proofs.md has the argument and the margin."""

import math

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, lazy
from ..solver.pattern import Pattern
from .centre import Centre

TOO_ROUGH, FAILED, PASSED = range(3)
"""The Outcomes of ``kernels/certificates/inertia.cu``."""
_ROW_WORDS, _TALLY_WORDS = 2, 3
"""The sizes of its RowSums and of its Tally."""


def inertia_test(batch: Batch, pattern: Pattern, phis: Array, centre: Centre) -> Formula:
    """Whether L - phi Q is positive semidefinite on each wanted cluster, which must be one of the pattern's."""
    xp, batch = batch.be.xp, batch.where(lazy(centre.highest_loads) < math.inf)
    outcomes, teams = xp.zeros(batch.count, "int32"), pattern.factoring_teams
    lengths = {"matrices": teams.room, "row_sums": _ROW_WORDS * pattern.rows, "tallies": _TALLY_WORDS * pattern.fronts}
    room = {name: xp.empty(length, "float64") for name, length in lengths.items()}
    for attempt in range(2):
        rough = batch.where(lazy(outcomes) == TOO_ROUGH) if attempt else batch
        teams.run("count_inertia", rough, phis=phis, masses=centre.masses, attempt=attempt, outcomes=outcomes, **room)
    return lazy(outcomes) == PASSED
