"""Looks for the sparsest cut of each connected cluster."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import noise
from ..engine.run import Run
from .filtering import smooth
from .one_cut import most_balanced_cuts
from .sweep import Goal, sweep

SPARSEST_PASSES = 6
"""Filter passes for the vector that is swept, whose quotient estimates the second eigenvalue."""


class Candidates(NamedTuple):
    sides: list[Array]
    """Masks of one side of a cut in every cluster."""
    quotients: Array
    """Per cluster, the Rayleigh quotient of a smooth vector."""


def candidate_cuts(batch: Batch, run: Run) -> Candidates:
    """The j-trees' sparsest cut, and the best level set of a vector that is smoothed from it."""
    side = most_balanced_cuts(batch, 0.0, run)[0]
    start = noise(run.be, batch.n, run.salt()) + 8.0 * side
    x, quotients = smooth(batch, run, start, run.be.xp.full(batch.count, SPARSEST_PASSES, "int32"))
    return Candidates([side, sweep(batch, x, Goal.BALANCE, 0.0).sides > 0], quotients)
