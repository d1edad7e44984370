"""Twins of centres.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, to_single
from ..register import twin

CENTRE_TOLERANCE = 1e-4


@twin
def spread_centres(c: Clusters, centres: Array, masses: Array, highest_loads: Array) -> None:
    shares = centres[c.rows].astype(np.float64)
    sound = c.reduce(np.logical_and, shares >= 0) & (np.abs(c.sum(shares) - 1) <= CENTRE_TOLERANCE)
    masses[c.rows] = np.where(c.each(sound), c.each(c.totals / c.sum(shares)) * shares, masses[c.rows])
    highest_loads[c.chosen] = np.where(sound, c.reduce(np.fmax, masses[c.rows] / c.degrees[c.rows]), np.inf)


@twin
def move_centres(
    c: Clusters,
    phis: Array,
    remoteness: Array,
    steadiness: float,
    power: int,
    most_load: float,
    inner: Array,
    centres: Array,
) -> None:
    shares = centres[c.rows] * (steadiness / (steadiness + remoteness[c.rows])) ** power
    supplies = c.each(phis[c.chosen] * c.totals) * c.per_weight[c.rows]
    shares = np.minimum(shares / c.each(c.sum(shares)), most_load * inner[c.rows].astype(float) / supplies)
    centres[c.rows] = to_single(shares / c.each(c.sum(shares)))
