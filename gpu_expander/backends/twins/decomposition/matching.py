"""Twins of matching.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, best_of_rows, pair_keys, tails_of, unit_noise
from ..register import twin


@twin
def rule_out_seams(count: int, indptr: Array, indices: Array, tails: Array, heads: Array, scores: Array) -> None:
    scores[np.isin(tails_of(indptr) << 32 | indices, tails.astype(np.int64) << 32 | heads)] = 0


@twin
def match_pairs(
    c: Clusters, scores: Array, passes: int, jitter: float, ids: Array, salt: int, partners: Array, lower: Array
) -> None:
    partners[c.rows] = lower[c.rows] = -1
    for done in range(passes):
        rows, picks = c.rows[partners[c.rows] < 0], np.full(c.n, -1)
        tails, heads, arcs, starts = c.arcs(rows)
        jittered = scores[arcs] * (1.0 + jitter * unit_noise(pair_keys(ids[tails], ids[heads]), salt + done))
        picks[rows] = best_of_rows(
            np.where((scores[arcs] > 0) & (partners[heads] < 0), jittered, -np.inf), heads, starts
        )
        rows = rows[(picks[rows] >= 0) & (picks[picks[rows]] == rows)]
        partners[rows], lower[rows] = picks[rows], np.minimum(rows, picks[rows])
