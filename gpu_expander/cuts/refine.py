"""Moves boundary vertices between pieces to lower the cut weight."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.run import Run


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
            passes=tuning.REFINE_PASSES,
            most_slack=tuning.REFINE_SLACK,
            pressure=tuning.PRESSURE,
            salt=run.salt(),
        )
