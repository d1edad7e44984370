"""Twins of factoring.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, ranges
from ..register import twin
from .fronts import Pattern, eliminate, stride_for


def _invert(pivots: Array, is_last: Array) -> Array:
    return np.where((pivots > 1e-30) & ~is_last, 1 / pivots, 0.0)


@twin
def factor_laplacians(
    c: Clusters, pattern: Pattern, conductances: Array, leaks: Array, panels: Array, matrices: Array
) -> None:
    for fronts, positions, _, _, inverses, fractions in eliminate(c, pattern, conductances, leaks[:, None], _invert):
        count, starts, strides = inverses.shape[1], fronts["panel"], stride_for(fronts["size"])
        back = np.linalg.inv(np.eye(count) - fractions[:, :, :count])
        solved = back @ np.concatenate([inverses[:, :, None] * back.mT, fractions[:, :, count:]], axis=2)
        rows, columns = positions[:, :count, None], positions[:, None]
        is_real = (rows >= 0) & (columns >= 0)
        panels[ranges(starts, starts + fronts["pivots"] * strides)[0]] = 0
        panels[(starts[:, None, None] + rows * strides[:, None, None] + columns)[is_real]] = solved[is_real]
