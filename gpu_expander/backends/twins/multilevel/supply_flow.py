"""Twins of supply_flow.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, reduce_rows, tails_of
from ..register import twin


@twin
def find_congestion(c: Clusters, flows: Array, out: Array) -> None:
    _, _, arcs, starts = c.arcs()
    each = flows[arcs] / c.weights[arcs]
    out[c.chosen] = np.maximum(reduce_rows(np.maximum, np.where(each < np.inf, each, np.inf), starts[c.starts]), 0)


@twin
def write_flows(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    potentials: Array,
    parent: Array,
    upward: Array,
    on_forest: int,
    flows: Array,
) -> None:
    tails = tails_of(indptr)
    flows[:] = weights * (potentials[tails] - potentials[indices])
    if on_forest:
        flows += np.where(
            parent[tails] == indices, upward[tails], np.where(parent[indices] == tails, -upward[indices], 0)
        )
