"""Twins of supply_flow.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, reduce_rows, tails_of, to_single
from ..register import twin


@twin
def set_conductances(
    c: Clusters, first: int, loads: Array, ease: float, most_strain: float, conductances: Array
) -> None:
    tails, _, arcs, _ = c.arcs()
    strain = np.fmin(most_strain, np.fmax(1.0, loads[arcs] / c.weights[arcs] / ease))
    eased = c.weights[arcs] * c.per_weight[tails] if first else conductances[arcs] / (strain * strain)
    conductances[arcs] = to_single(eased)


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
