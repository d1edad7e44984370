"""How long the searches for parts and for communities go on."""

from typing import NamedTuple

from ..engine.tuned import Tuned

MOVE_WORTH: Tuned[float] = 0.002
"""A pass of moves gains if it saves this share of the cost. Raising it ends the moves sooner."""
MOVE_PATIENCE: Tuned[int] = 3
"""The moves on communities end after more than so many passes in a row without a gain. Raising it takes longer."""
CUT_PATIENCE: Tuned[int] = 10
"""The same for a normalized cut, whose value is what counts. Raising it lowers that a little on meshes."""
CUT_SLACK: Tuned[float] = 0.6
"""The share of its inner weight that a vertex may offer to lose for such a cut, at first. Raising it frees cuts that
are stuck on 3D meshes, and settles later.
"""
MOST_PASSES = 300
"""Of one call, so that it ends even if every pass gains."""


class Pace(NamedTuple):
    slack: float
    """The most of its inner weight that a vertex may offer to lose."""
    patience: int
    worth: float
    most_passes: int = MOST_PASSES
