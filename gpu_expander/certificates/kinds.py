"""The kinds of certificate, and the margins that they leave for rounding."""

from enum import IntEnum

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import LARGEST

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


def has_step(kinds: Array, step: str) -> Array:
    """Which of these kinds have a step such as LANCZOS among theirs."""
    bits = sum(1 << kind for kind in Kind if step in kind.name)
    return ((bits >> kinds) & 1) == 1


def round_down(batch: Batch, ratios: Array, terms: Array | int) -> Array:
    """A quotient of two sums of so many positive terms, less what rounding can have added, even to a subnormal one."""
    xp = batch.be.xp
    return xp.maximum(xp.minimum(ratios, LARGEST) * (1 - 4 * EPSILON * (terms + 8)) - 2e-323, 0.0)


def operator_error(batch: Batch, threshold: float) -> Array:
    """Per cluster, a bound on the error in M from one rounding of each of its terms.

    The demand term is a difference of two parts, which cancel where one vertex holds most of the demand.
    """
    return 4 * EPSILON * (3 + threshold * batch.highest_load)
