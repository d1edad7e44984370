"""Twins of contraction.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, fixed
from ..register import twin


@twin
def place_lists(length: int, rows: Array, counts: Array, starts: Array, totals: Array) -> None:
    starts[rows], totals[0] = np.cumsum(counts[rows]) - counts[rows], counts.sum()


@twin
def list_crossings(
    c: Clusters, labels: Array, counts: Array, starts: Array, arcs: Array, left: Array, entered: Array
) -> None:
    rows = c.rows[counts[c.rows] > 0]
    tails, heads, listed, _ = c.arcs(rows[np.argsort(starts[rows])])
    apart = labels[heads] != labels[tails]
    arcs[:], left[:], entered[:] = listed[apart], labels[tails[apart]], labels[heads[apart]]


@twin
def merge_arcs(
    length: int,
    tails: Array,
    heads: Array,
    arcs: Array,
    weights: Array,
    unit: int,
    scales: Array,
    new_tails: Array,
    new_heads: Array,
    sums: Array,
    totals: Array,
) -> None:
    firsts = np.flatnonzero(np.append(True, (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])))
    totals[0] = count = len(firsts)
    new_tails[:count], new_heads[:count] = tails[firsts], heads[firsts]
    sums[: count + 1] = np.append(0, np.cumsum(fixed(weights[arcs], scales[tails])))[np.append(firsts, length)]


@twin
def weigh_merged_arcs(count: int, tails: Array, sums: Array, scales: Array, weights: Array) -> None:
    weights[:] = np.diff(sums[: count + 1]) / scales[tails[:count]]
