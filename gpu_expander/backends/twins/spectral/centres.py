"""Twins of centres.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, to_single
from ..register import twin


@twin
def move_centres(
    c: Clusters,
    phis: Array,
    remoteness: Array,
    power: int,
    most_load: float,
    degrees: Array,
    centres: Array,
) -> None:
    shares = centres[c.rows] * (1 / (1 + remoteness[c.rows].astype(float))) ** power
    supplies = c.each(phis[c.chosen] * c.totals) * c.per_weight[c.rows]
    shares = np.minimum(shares / c.each(c.sum(shares)), most_load * degrees[c.rows].astype(float) / supplies)
    centres[c.rows] = to_single(shares / c.each(c.sum(shares)))
