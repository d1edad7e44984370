"""The input, scaled by powers of two so that no sum overflows; and the way back."""

from typing import Any

import numpy as np

from .cluster import Vector


class Scaled:
    def __init__(self, matrix: Any, demands: Vector | None, phi: float) -> None:
        """Takes the matrix over. Without demands, they are the weighted degrees."""
        self.matrix = matrix
        matrix.data, weight_power = _normalised(matrix.data)
        self.demands: Vector
        self.demands, demand_power = (matrix.sum(axis=1), weight_power) if demands is None else _normalised(demands)
        self.power = demand_power - weight_power
        self.phi = max(float(np.ldexp(phi, -self.power)), 1e-300)

    def unscaled(self, sparsity: float) -> float:
        return float(np.ldexp(sparsity, self.power))

    def epsilon(self, labels: Vector) -> float:
        matrix = self.matrix
        boundary = float(matrix.data[np.repeat(labels, np.diff(matrix.indptr)) != labels[matrix.indices]].sum())
        return self.unscaled(boundary / self.demands.sum()) if boundary else 0.0


def _normalised(values: Vector) -> tuple[Vector, int]:
    """Scaled by a power of two to straddle 1, and that power."""
    exponents = np.frexp([values.min(where=values > 0, initial=np.inf), values.max(initial=0)])[1]
    power = -int(exponents.sum()) // 2
    return np.ldexp(values, power), power
