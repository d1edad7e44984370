"""Twins of widths.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters
from ..register import twin

LONGEST_LIST, WORDS_PER_ENTRY = 1024, 2


@twin
def judge_widths(c: Clusters, budget: float, is_hopeful: Array) -> None:
    shares, most = np.minimum(c.arc_counts / 2 / c.sizes - 1, 1.0), budget * (c.sizes + c.arc_counts)
    is_small, has_hubs = (shares * c.sizes) ** 3 <= most, c.reduce(np.maximum, np.diff(c.indptr)[c.rows]) > LONGEST_LIST
    is_wide, owners, seen = has_hubs & ~is_small, c.everywhere(np.arange(len(c.chosen))), np.zeros(c.n, bool)
    layer, layers = c.begins[~is_small & ~has_hubs], 0
    while len(layer):
        seen[layer] = True
        heads = c.arcs(layer)[1]
        layer, layers = np.unique(heads[~seen[heads]]), layers + 1
        is_wide |= (shares * np.bincount(owners[layer], minlength=len(shares))) ** 3 > most
        layer = layer[(~is_wide & (layers**3 <= most))[owners[layer]]]
    is_hopeful[c.chosen] = ~is_wide
