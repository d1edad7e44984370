"""Twins of network.cu."""

from ...base import Array
from ..common import Clusters, to_single
from ..register import twin


@twin
def make_network(c: Clusters, weights: Array, degrees: Array, shares: Array) -> None:
    tails, _, arcs, _ = c.arcs()
    weights[arcs] = to_single(c.weights[arcs] * c.per_weight[tails])
    degrees[c.rows] = to_single((c.degrees * c.per_weight)[c.rows])
    shares[c.rows] = to_single(c.demands[c.rows] / c.each(c.totals))
