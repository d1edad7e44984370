"""Twins of sparsification.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, pair_keys, tails_of, unit_noise
from ..register import twin


@twin
def raise_leverage(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    groups: Array,
    inverses: Array,
    scores: Array,
) -> None:
    a, b = np.repeat(groups, np.diff(indptr)), groups[indices]
    np.fmax(scores, weights * (inverses[a] + inverses[b]), out=scores, where=a != b)


@twin
def multiply_adjacency(c: Clusters, x: Array, out: Array) -> None:
    out[c.rows] = c.matrix @ x[c.rows]


@twin
def draw_on_edges(
    count: int, height: int, indptr: Array, indices: Array, weights: Array, ids: Array, salt: int, draws: Array
) -> None:
    draws[:] = unit_noise(pair_keys(ids[tails_of(indptr)], ids[indices]), salt)
