"""Twins of inertia.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin
from ..solver.factoring import Factor, Pattern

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
    piece: int,
    pieces: int,
    outcomes: Array,
    fractions: Array,
    pivots: Array,
    leaks: Array,
) -> None:
    c = c.only(outcomes[c.chosen] == TOO_ROUGH)
    if piece + 1 < pieces or not len(c.chosen):
        return
    factor, rounding = Factor(c, pattern, fractions, pivots), 4 * EPSILON * (c.sizes + 8)
    phi, degrees = c.each(phis[c.chosen]), c.degrees[c.rows]
    margins = c.each(16 * np.sqrt(rounding) if attempt else 1024 * rounding) * degrees
    leaks = -(phi * c.demands[c.rows] + phi * masses[c.rows] + margins)
    factor.make(c.weights, leaks)

    columns, sizes, pivots = factor.columns, factor.columns.copy(), factor.pivots
    sizes.data, border = _size_of(sizes.data), factor.forward(phi * masses[c.rows])
    spans = 1 + _size_of(border / pivots) + sizes.sum(axis=1)
    sums, heavy = pivots * (1 - columns.sum(axis=1)), _size_of(pivots) * spans
    row_sums, row_sizes = (sums - sums @ columns)[factor.numbers], (heavy + heavy @ sizes)[factor.numbers]
    errors = np.abs(row_sums - leaks) + c.each(rounding) * (row_sizes + degrees - leaks)
    is_covered = c.reduce(np.logical_and, (errors <= margins) & (errors < np.inf))
    negatives, corner, corner_size = (
        c.sum(each[factor.numbers])
        for each in (1.0 * ~(pivots > 0), -border * (border / pivots), _size_of(border) * spans)
    )
    is_positive = (negatives == 1) & (corner > rounding * corner_size)
    outcomes[c.chosen] = np.where(is_covered, np.where(is_positive, PASSED, FAILED), TOO_ROUGH)
