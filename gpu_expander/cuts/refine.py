"""Moves boundary vertices between pieces to lower the cut weight."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.run import Run
from ..engine.tuned import Tuned

REFINE_PASSES: Tuned[int] = 10
"""The passes of boundary moves after a cut. Raising it straightens cuts more, and takes longer."""
MOVE_SLACK: Tuned[float] = 0.38
"""The share of its inner weight that a vertex may offer to lose in a move, in the hope that its neighbours follow.
Raising it escapes more local optima, and settles later.
"""
PRESSURE: Tuned[float] = 0.1
"""How hard a piece resists shrinking, as a share of its boundary over its demand. Raising it keeps pieces even, and
leaves heavier cuts.
"""


def refine(batch: Batch, labels: Array, run: Run) -> Array:
    """Each label is a vertex of its own cluster. A cluster keeps its old labels if moving does not help it.

    Nothing holds the pieces' sizes but a pressure that grows with boundary over demand. A cluster that was
    split stays split, but a label may fall into several pieces.
    """
    with run.stage("refine"):
        return batch.fill(
            batch.per_vertex("int32", -1),
            "refine_labels",
            before=labels,
            passes=REFINE_PASSES,
            most_slack=MOVE_SLACK,
            pressure=PRESSURE,
            ids=batch.ids,
            salt=run.salt("refine"),
        )
