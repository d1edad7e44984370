"""Looks for the sparsest cut of each connected cluster."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.run import Run
from .one_cut import most_balanced_cuts, smoothed
from .sweep import Goal, sweep


def candidate_cuts(batch: Batch, run: Run) -> list[Array]:
    """One side of the j-trees' sparsest cut, and the best level set of a vector that is smoothed from it."""
    side = most_balanced_cuts(batch, 0.0, run)[0]
    return [side, sweep(batch, smoothed(batch, side, run), Goal.BALANCE, 0.0).sides > 0]
