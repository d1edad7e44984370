"""Twins of widths.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin

WARP_ROW = 1024


@twin
def judge_widths(c: Clusters, budget: float, widest: int, is_hopeful: Array) -> None:
    def fits(widths: Array) -> Array:
        return (widths <= widest) & (widths * widths * widths <= budget * (c.sizes + c.arc_counts))

    shares = np.minimum(c.arc_counts / 2 / c.sizes - 1, 1.0)
    is_small, has_hubs = fits(shares * c.sizes), c.reduce(np.maximum, np.diff(c.indptr)[c.rows]) > WARP_ROW
    is_wide, owners, seen = has_hubs & ~is_small, c.everywhere(np.arange(len(c.chosen))), np.zeros(c.n, bool)
    layer, layers = c.begins[~is_small & ~has_hubs], 0
    while len(layer):
        seen[layer] = True
        heads = c.arcs(layer)[1]
        layer, layers = np.unique(heads[~seen[heads]]), layers + 1
        is_wide |= ~fits(shares * np.bincount(owners[layer], minlength=len(shares)))
        layer = layer[(~is_wide & fits(layers))[owners[layer]]]
    is_hopeful[c.chosen] = ~is_wide
