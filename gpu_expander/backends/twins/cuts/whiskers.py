"""Twins of whiskers.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin


@twin
def mark_peaks(c: Clusters, x: Array, level: float, heights: Array, signs: Array) -> None:
    heights[c.rows] = np.maximum(np.abs(x[c.rows]) - level, 0.0)
    signs[c.rows] = np.where(heights[c.rows] > 0, x[c.rows] > 0, -1)


@twin
def judge_peaks(
    c: Clusters,
    heights: Array,
    whole_degrees: Array,
    sides: Array,
    ratios: Array,
    sparse: Array,
    threshold: float,
    rows: Array,
    parents: Array,
    whiskers: Array,
    found: Array,
) -> None:
    heights, ratios = heights[c.rows], ratios[c.chosen]
    energies, masses = (
        c.sum(heights * (whole_degrees[c.rows] * heights - c.matrix @ heights)),
        c.sum(c.demands[c.rows] * heights * heights),
    )
    c = c.only((ratios < sparse[parents[c.chosen]]) | ((ratios < np.inf) & (energies < threshold * masses)))
    whiskers[rows[c.rows]], found[parents[c.chosen]] = sides[c.rows] * c.each(1 + c.chosen), True


@twin
def copy_labels(c: Clusters, values: Array, out: Array) -> None:
    out[c.rows] = values[c.rows]
