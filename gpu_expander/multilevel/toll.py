"""Exactly k communities: a normalized cut in which each part pays a toll, which a whisker cannot afford."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.run import Run
from ..engine.tuned import Tuned
from .agglomerate import Goal
from .connecting import connect_parts
from .modularity import modularity_tiers
from .normalized import lowest_normalized_cut

TOLL_SHARE: Tuned[float] = 0.1
"""All tolls together are up to this share of the boundary weight of the communities that modularity finds."""


def k_communities(graph: Batch, k: int, resolution: float, run: Run) -> Array:
    """Labels below k for a graph with edges, whose demands are its degrees. They are connected where k allows it."""
    tiers = modularity_tiers(graph, k, resolution, run)
    # Where components are the communities, nothing is cut, and any toll above zero balances them.
    boundary = float(tiers[-1].graph.volumes[0]) or float(graph.lightest[0])
    goal = Goal(k, toll=TOLL_SHARE * _unevenness(graph) * boundary / k)
    return connect_parts(graph, lowest_normalized_cut(tiers, goal, run), goal, run)


def _unevenness(graph: Batch) -> float:
    """The variance of the degrees over their mean square, but never quite zero.

    Whiskers grow where degrees differ. Where they hardly do, as among nearest neighbours, a small part is a real one.
    """
    shares = graph.degrees / float(graph.volumes[0])
    return max(1 - 1 / (graph.n * float(graph.sum(shares * shares)[0])), 1 / graph.n)
