"""Moves boundary vertices between pieces to lower the cut weight."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.run import Run
from ..engine.tuned import Tuned

REFINE_PASSES: Tuned[int] = 6
"""Passes of boundary moves."""
REFINE_SLACK: Tuned[float] = 0.5
"""The share of its inner weight that a vertex may offer to lose, in the hope that its neighbours follow."""
PRESSURE: Tuned[float] = 0.25
"""How hard a piece resists shrinking, as a share of its boundary over its demand."""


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
            most_slack=REFINE_SLACK,
            pressure=PRESSURE,
            salt=run.salt(),
        )
