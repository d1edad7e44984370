"""Twins of centre.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin

CENTRE_TOLERANCE = 1e-4


@twin
def spread_centres(c: Clusters, centres: Array, masses: Array, highest_loads: Array) -> None:
    shares = centres[c.rows].astype(np.float64)
    sound = c.reduce(np.logical_and, shares >= 0) & (np.abs(c.sum(shares) - 1) <= CENTRE_TOLERANCE)
    masses[c.rows] = np.where(c.each(sound), c.each(c.totals / c.sum(shares)) * shares, masses[c.rows])
    highest_loads[c.chosen] = np.where(sound, c.reduce(np.fmax, masses[c.rows] / c.degrees[c.rows]), np.inf)
