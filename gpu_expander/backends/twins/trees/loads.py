"""Twins of loads.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, fixed_or_zero, sum_rows, tails_of
from ..register import twin


@twin
def sum_subtrees(c: Clusters, position: Array, size: Array, values: Array, out: Array) -> None:
    sums, begins = np.zeros(c.n + 1, np.int64), position[c.rows]
    sums[begins + 1] = values[c.rows]
    sums = np.cumsum(sums)
    out[c.rows] = sums[begins + size[c.rows]] - sums[begins]


@twin
def sum_paths(c: Clusters, position: Array, size: Array, values: Array, out: Array) -> None:
    steps, begins = np.zeros(c.n + 1, np.int64), position[c.rows]
    steps[begins] = values[c.rows]
    np.subtract.at(steps, begins + size[c.rows], values[c.rows])
    out[c.rows] = np.cumsum(steps)[begins]


def _range_minima(values: Array, low: Array, high: Array) -> Array:
    """The least of each values[low:high], from two windows whose width is a power of two."""
    least, width = np.empty(len(low), values.dtype), 1
    while (is_open := high - low >= width).any():
        least[is_open] = np.minimum(values[low[is_open]], values[high[is_open] - width])
        values, width = np.minimum(values[:-width], values[width:]), 2 * width
    return least


@twin
def charge_edges(c: Clusters, anchors: Array, parent: Array, position: Array, charges: Array, outer: Array) -> None:
    tails, heads, arcs, starts = c.arcs()
    weights, inner = (
        fixed_or_zero(c.weights[arcs], c.everywhere(c.weight_scales)[tails]),
        anchors[heads] == anchors[tails],
    )
    outer[c.rows], charges[c.rows] = sum_rows(weights * ~inner, starts), sum_rows(weights, starts)
    order, once = np.arange(c.n), inner & (position[heads] < position[tails])
    order[position[c.rows]] = c.rows
    tops = _range_minima(position[parent[order]], position[heads[once]] + 1, position[tails[once]] + 1)
    np.add.at(charges, order[tops], -2 * weights[once])


@twin
def spread_to_arcs(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    parent: Array,
    anchors: Array,
    values: Array,
    crossing: float,
    out: Array,
) -> None:
    tails = tails_of(indptr)
    cases = [parent[tails] == indices, parent[indices] == tails, anchors[indices] != anchors[tails]]
    out[:] = np.select(cases, [values[tails], values[indices], crossing], 0.0)
