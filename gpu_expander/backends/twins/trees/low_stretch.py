"""Twins of low_stretch.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, anchors_of, best_of_rows, pair_keys, unit_noise
from ..register import twin


@twin
def pick_partners(
    c: Clusters, masses: Array, only_free: int, jitter: float, ids: Array, salt: int, arcs: Array, anchors: Array
) -> None:
    tails, heads, listed, starts = c.arcs()
    appeal = 1 / np.sqrt(masses)
    scores = (
        c.weights[listed]
        * (appeal[heads] * appeal[tails])
        * (1.0 + jitter * unit_noise(pair_keys(ids[tails], ids[heads]), salt))
    )
    arcs[c.rows] = np.where((c.demands[c.rows] > 0) & bool(only_free), -1, best_of_rows(scores, listed, starts))
    rows, partners = c.rows[arcs[c.rows] >= 0], np.arange(c.n)
    partners[rows] = c.indices[arcs[rows]]
    arcs[rows[(partners[rows] < rows) & (partners[partners[rows]] == rows)]] = -1
    anchors[c.rows] = anchors_of(c.n, rows, partners[rows])[c.rows]


@twin
def pick_crossings(c: Clusters, trees: Array, partners: Array, depths: Array, best: Array) -> None:
    tails, heads, arcs, _ = c.arcs()
    tails, heads, arcs = (each[trees[heads] == partners[trees[tails]]] for each in (tails, heads, arcs))
    routes = (depths[heads] + depths[tails]) + 1.0 / c.weights[arcs]
    np.minimum.at(best, trees[tails], routes.view(np.int64) >> 32 << 32 | arcs)
