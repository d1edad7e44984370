"""Twins of inertia.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin
from ..solver.fronts import Pattern, eliminate

EPSILON = 2.0**-52
TOO_ROUGH, FAILED, PASSED = range(3)


def _size_of(entries: Array) -> Array:
    return np.abs(entries) + 1e-290


@twin
def count_inertia(
    c: Clusters,
    pattern: Pattern,
    phis: Array,
    masses: Array,
    attempt: int,
    outcomes: Array,
    matrices: Array,
    row_sums: Array,
    tallies: Array,
) -> None:
    rounding, phi = 4 * EPSILON * (c.sizes + 8), c.everywhere(phis[c.chosen])
    margins = c.everywhere(16 * np.sqrt(rounding) if attempt else 1024 * rounding) * c.degrees
    leaks = -(phi * c.demands + phi * masses + margins)
    sums, sizes, negatives, corners, corner_sizes = np.zeros((5, c.n))
    for group in eliminate(c, pattern, c.weights, np.stack([leaks, phi * masses], 1), lambda pivots, _: 1 / pivots):
        pivots, fractions, borders = group.pivots, group.fractions[:, :, :-2], group.fractions[:, :, -1]
        is_real, count = group.positions[:, :-2] >= 0, pivots.shape[1]
        is_pivot, diagonal = is_real[:, :count], np.eye(*fractions.shape[1:])
        is_later = is_pivot[:, :, None] & is_real[:, None] & (diagonal.cumsum(axis=1) > diagonal)
        factor, magnitudes = diagonal - fractions, diagonal + np.where(is_later, _size_of(fractions), 0)
        heavy = _size_of(pivots) * (magnitudes.sum(axis=2) + _size_of(borders))
        np.add.at(sums, group.vertices[is_real], ((pivots * factor.sum(axis=2))[:, None] @ factor)[:, 0][is_real])
        np.add.at(sizes, group.vertices[is_real], ((heavy * is_pivot)[:, None] @ magnitudes)[:, 0][is_real])
        own = group.vertices[:, :count][is_pivot]
        negatives[own], corners[own] = ~(pivots[is_pivot] > 0), (-(pivots * borders) * borders)[is_pivot]
        corner_sizes[own] = (_size_of(borders) * heavy)[is_pivot]

    errors = (np.abs(sums - leaks) + c.everywhere(rounding) * (sizes + c.degrees - leaks))[c.rows]
    is_covered = c.reduce(np.logical_and, (errors <= margins[c.rows]) & (errors < np.inf))
    negatives, corners, corner_sizes = (c.sum(each[c.rows]) for each in (negatives, corners, corner_sizes))
    is_positive = (negatives == 1) & (corners > rounding * corner_sizes + 1e-300)
    outcomes[c.chosen] = np.where(is_covered, np.where(is_positive, PASSED, FAILED), TOO_ROUGH)
