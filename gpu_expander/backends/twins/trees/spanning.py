"""Twins of spanning.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, pair_keys
from ..register import twin


@twin
def span_heaviest(c: Clusters, tails: Array, arcs: Array) -> None:
    tails[c.rows] = arcs[c.rows] = -1
    ours, theirs, listed, _ = c.arcs()
    keys, trees = pair_keys(ours, theirs), np.arange(c.n)
    ranked = np.lexsort((keys, -c.weights[listed]))
    while len(ranked := ranked[trees[ours[ranked]] != trees[theirs[ranked]]]):
        joining, firsts = np.unique(trees[ours[ranked]], return_index=True)
        offers, parent = ranked[firsts], np.arange(c.n)
        parent[joining] = trees[theirs[offers]]
        stays = (parent[parent[joining]] == joining) & (joining < parent[joining])
        parent[joining[stays]] = joining[stays]
        tails[joining[~stays]], arcs[joining[~stays]] = ours[offers[~stays]], listed[offers[~stays]]
        while (parent[parent] != parent).any():
            parent = parent[parent]
        trees = parent[trees]
