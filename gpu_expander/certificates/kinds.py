"""The kinds of certificate, their steps, and the margins that they leave for rounding."""

from enum import Flag, IntEnum, auto
from functools import reduce
from operator import or_

from ..backends.base import Array
from ..engine.formula import Formula, Term, larger, lazy, smaller
from ..engine.primitives import LARGEST

EPSILON = 2.0**-52


class Kind(IntEnum):
    """Saved results hold these numbers."""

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
    SINKS = 13


class Step(Flag):
    """The steps of a proof that need something to be kept, or said."""

    LANCZOS = auto()
    """It rests on chance."""
    TRANSPORT = auto()
    """It needs a flow."""
    SINKS = auto()
    """It needs conductances, and has its sinks as its centre."""
    ROUTING = auto()
    """It needs parts. Only results of format versions 1 to 3 have it."""


STEPS = {
    Kind.LANCZOS: Step.LANCZOS,
    Kind.SINKS: Step.SINKS,
    Kind.TRANSPORT: Step.TRANSPORT,
    Kind.TRANSPORT_LANCZOS: Step.TRANSPORT | Step.LANCZOS,
    Kind.ROUTING: Step.ROUTING,
    Kind.ROUTING_LANCZOS: Step.ROUTING | Step.LANCZOS,
    Kind.TRANSPORT_ROUTING: Step.TRANSPORT | Step.ROUTING,
    Kind.TRANSPORT_ROUTING_LANCZOS: Step.TRANSPORT | Step.ROUTING | Step.LANCZOS,
}


def has_step(kinds: Array | int, step: Step) -> Array:
    """Which of these kinds have that step."""
    bits = sum(1 << kind for kind, steps in STEPS.items() if step in steps)
    return ((bits >> kinds) & 1) == 1


def round_down(ratios: Term, terms: Term) -> Formula:
    """A quotient of two sums of so many positive terms, less what rounding can have added, even to a subnormal one.

    A NaN stays one.
    """
    return larger(smaller(ratios, LARGEST) * (1 - 4 * EPSILON * (lazy(terms) + 8)) - 2e-323, 0.0)


def with_step(kinds: Array, step: Step) -> Formula:
    """:func:`has_step` as a formula."""
    return reduce(or_, (lazy(kinds) == int(kind) for kind, steps in STEPS.items() if step in steps))
