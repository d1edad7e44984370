"""The input, scaled by powers of two so that no sum overflows; and the way back."""

import hashlib
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .cluster import ROUNDING, Vector


class Threshold(NamedTuple):
    """phi in the scaled units, where it may be too large or too small for a float, and demands may be rounded sums."""

    proof: float
    """A proof at this value settles the claim. It is infinite if no float is large enough."""
    low: Fraction
    high: Fraction
    """A cut below ``low`` refutes the claim, and it is true if there is none below ``high``."""


class Scaled:
    def __init__(self, matrix: Any, demands: Vector | None) -> None:
        """Takes the matrix over. Without demands, they are the weighted degrees. Neither spans more than 2^1900."""
        self.matrix = matrix
        matrix.data, weight_power = _normalised(matrix.data)
        self.demands: Vector
        if demands is None:
            (self.demands, self._error), demand_power = _degrees(matrix), weight_power
        else:
            (self.demands, demand_power), self._error = _normalised(demands), 0.0
        self.power = demand_power - weight_power

    def to_prove(self, phis: Any) -> Any:
        """``Threshold.proof``, for one sparsity in the user's units or for an array of them."""
        return np.maximum(np.ldexp(phis, -self.power), 1e-300) * (1 + self._error)

    def threshold(self, phi: float) -> Threshold:
        exact = Fraction(phi) / Fraction(2) ** self.power
        return Threshold(
            float(self.to_prove(phi)), exact * Fraction(1 - self._error), exact * Fraction(1 + self._error)
        )

    def fingerprint(self, labels: Vector, phis: Vector) -> int:
        digest = hashlib.sha1()
        for array in (self.matrix.indptr, self.matrix.indices, self.matrix.data, self.demands, labels, phis):
            digest.update(np.ascontiguousarray(array).data)
        return int.from_bytes(digest.digest(), "little")

    def quotient(self, weight: float, demand: float) -> float:
        """In the user's units. The powers go first, as the quotient may be out of range in the scaled ones."""
        mantissas, powers = np.frexp([weight, demand])
        return float(np.ldexp(mantissas[0] / mantissas[1], int(powers[0] - powers[1]) + self.power))

    def epsilon(self, labels: Vector) -> float:
        matrix = self.matrix
        boundary = float(matrix.data[np.repeat(labels, np.diff(matrix.indptr)) != labels[matrix.indices]].sum())
        return self.quotient(boundary, self.demands.sum()) if boundary else 0.0


def _normalised(values: Vector) -> tuple[Vector, int]:
    """Scaled by a power of two to straddle 1, unless they are near it already; and that power."""
    highest = values.max(initial=0)
    exponents = np.frexp([values.min(initial=highest) or values.min(where=values > 0, initial=highest), highest])[1]
    if np.abs(exponents).max() <= 100:
        return values, 0
    power = -int(exponents.sum()) // 2
    return np.ldexp(values, power), power


def _degrees(matrix: Any) -> tuple[Vector, float]:
    """The weighted degrees, and a bound on their relative error.

    There is none if all weights are whole multiples of one small unit. Otherwise the sums take the widest floats there
    are, so that one long row does not cost the margin of every bound.
    """
    degrees, lengths = matrix.sum(axis=1), np.diff(matrix.indptr)
    units = matrix.data / np.spacing(2 * degrees.max(initial=0))
    if (units == np.ceil(units)).all() and units.all():
        return degrees, 0.0
    degrees[lengths > 0] = np.add.reduceat(matrix.data, matrix.indptr[:-1][lengths > 0], dtype=np.longdouble)
    return degrees, 2 * ROUNDING + float(np.finfo(np.longdouble).eps) * int(lengths.max())
