"""Twins of draining.cu."""

import numpy as np

from ...base import Array
from ..common import (
    Clusters,
    sum_rows,
    to_single,
)
from ..register import twin


@twin
def set_flows(
    c: Clusters,
    phis: Array,
    potentials: Array,
    is_start: int,
    ease: float,
    most_load: float,
    conductances: Array,
    flows: Array,
    weights: Array,
    degrees: Array,
    shares: Array,
) -> None:
    tails, heads, arcs, starts = c.arcs()
    whole, drops = (
        np.maximum(to_single(c.weights[arcs] * c.per_weight[tails]), 1e-30),
        potentials[tails] - potentials[heads],
    )
    openness = 1 / np.fmax(1, np.abs(drops) / ease) if is_start else conductances[arcs] / whole
    strains = np.fmin(1.5, np.fmax(1, np.abs(openness * drops) / ease))
    conductances[arcs] = whole * np.fmax(1e-3, openness / (strains * strains))
    flows[arcs] = np.fmin(most_load, np.fmax(-most_load, openness * drops))
    weights[arcs] = whole * (1 - np.abs(flows[arcs]))
    supplies = c.each(phis[c.chosen] * c.totals) * c.per_weight[c.rows]
    sent = sum_rows((flows[arcs] * whole).astype(np.float64), starts) / supplies
    shares[c.rows] = to_single(c.demands[c.rows] / c.each(c.totals) - sent)
    degrees[c.rows] = to_single(sum_rows(weights[arcs].astype(np.float64), starts))
