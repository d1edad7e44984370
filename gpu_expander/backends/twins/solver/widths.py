"""Twins of widths.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin

WARP_ROW = 1024


@twin
def judge_widths(c: Clusters, budget: float, most_leeway: float, largest_front: int, leeways: Array) -> None:
    def leeways_at(widths: Array) -> Array:
        leeways = np.clip(c.sizes / np.maximum(2 * widths, 1), 1, most_leeway)
        fits = widths * widths * widths <= leeways * budget * (c.sizes + c.arc_counts)
        return leeways * (fits & (widths <= largest_front))

    shares, owners = np.minimum(c.arc_counts / 2 / c.sizes - 1, 1.0), c.everywhere(np.arange(len(c.chosen)))
    is_searched = (leeways_at(shares * c.sizes) == 0) & (c.reduce(np.maximum, np.diff(c.indptr)[c.rows]) <= WARP_ROW)
    layer, layers, widest, seen = c.begins[is_searched], 0, np.where(is_searched, 1, c.sizes), np.zeros(c.n, bool)
    while len(layer):
        seen[layer] = True
        heads = c.arcs(layer)[1]
        layer, layers = np.unique(heads[~seen[heads]]), layers + 1
        widest = np.maximum(widest, np.bincount(owners[layer], minlength=len(shares)))
        layer = layer[(leeways_at(shares * widest) * leeways_at(layers) > 0)[owners[layer]]]
    leeways[c.chosen] = leeways_at(shares * widest)
