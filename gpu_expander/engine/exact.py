"""Arithmetic on floats that loses nothing: scaling by powers of two, and sums in which large terms cancel."""

import math
from collections.abc import Callable

from ..backends.base import Array, Backend
from .primitives import total

DIGIT_BITS = 51
"""A band's digits add up to less than 2 to this power, so that a float holds any sum of them."""


def shift(value: float, power: int) -> float:
    try:
        return math.ldexp(value, power)
    except OverflowError:
        return math.inf


def shift_array(values: Array, power: int) -> Array:
    while power:
        step = max(-1000, min(power, 1000))
        values, power = values * 2.0**step, power - step
    return values


def exact_sums(be: Backend, values: Array, add_up: Callable[[Array], Array]) -> Array:
    """Sums of floats of either sign, each right to its own last digits, however much its terms cancel.

    ``add_up`` forms the same sums of integers. It gets the values' digits in bands, from the highest down. A sum so far
    is either exact, or so large that the bands still to come cannot cancel it.
    """
    sums = None
    while (size := total(be, be.xp.abs(values))) or sums is None:
        if not size < math.inf:
            raise OverflowError("an exact sum has a term that is not finite")
        power = DIGIT_BITS - math.frexp(size)[1]
        digits = shift_array(values, power).astype("int64")
        values = values - shift_array(digits.astype("float64"), -power)
        band = shift_array(add_up(digits).astype("float64"), -power)
        sums = band if sums is None else sums + band
    return sums
