"""The kinds of certificate, and the margins that they leave for rounding."""

from enum import IntEnum

from ..backends.base import Array
from ..engine.batch import Batch

EPSILON = 2.0**-52


class Kind(IntEnum):
    NONE = 0
    TRIVIAL = 1
    EXACT = 2
    TREE = 3
    CHOLESKY = 4
    LANCZOS = 5
    ROUTING = 6
    ROUTING_LANCZOS = 7
    TRANSPORT = 8
    TRANSPORT_LANCZOS = 9
    TRANSPORT_ROUTING = 10
    TRANSPORT_ROUTING_LANCZOS = 11
    DISCONNECTED = 12
    """Demand lies in more than one connected piece, so the sparsity is exactly zero."""


def has_step(kinds: Array, step: str) -> Array:
    """Which of these kinds have a step such as LANCZOS among theirs."""
    bits = sum(1 << kind for kind in Kind if step in kind.name)
    return ((bits >> kinds) & 1) == 1


def round_down(batch: Batch, ratios: Array, terms: Array | int) -> Array:
    """A quotient of two sums of so many positive terms, less what rounding can have added, even to a subnormal one."""
    counts = {"terms": terms, "factor": 1.0, "more": 0.0}
    if isinstance(terms, int):
        counts = {"terms": batch.sizes, "factor": 0.0, "more": terms}
    out = batch.be.xp.empty(batch.count, "float64")
    batch.be.run("round_down", batch.count, ratios=ratios, **counts, out=out)
    return out
