"""Looks for the sparsest cut of each connected cluster."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import noise
from ..engine.run import Run
from .filtering import smooth
from .one_cut import most_balanced_cuts
from .sweep import Goal, sweep

SPARSEST_PASSES = 6
"""Filter passes for the vector that is swept."""


def candidate_cuts(batch: Batch, run: Run) -> list[Array]:
    """One side of the j-trees' sparsest cut, and the best level set of a vector that is smoothed from it."""
    side = most_balanced_cuts(batch, 0.0, run)[0]
    start = noise(run.be, batch.n, run.salt()) + 8.0 * side
    x, _ = smooth(batch, run, start, run.be.xp.full(batch.count, SPARSEST_PASSES, "int32"))
    return [side, sweep(batch, x, Goal.BALANCE, 0.0).sides > 0]
