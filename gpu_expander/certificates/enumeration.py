"""The exact certificate of tiny clusters: every cut."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import evaluate
from .kinds import round_down

MAX_ENUMERATED = 12
"""The limit of ``kernels/certificates/enumeration.cu``."""


def exact_bounds(batch: Batch, sides: Array) -> Array:
    """The sparsity of each wanted cluster. ``sides`` gets 1 on one side of its sparsest cut, and 0 on the other."""
    sparsities = batch.per_cluster()
    batch.run("enumerate_cuts", sparsities=sparsities, sides=sides)
    return evaluate(batch.be, round_down(sparsities, MAX_ENUMERATED))
