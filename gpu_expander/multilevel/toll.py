"""Exactly k communities: a normalized cut in which each part pays a toll, which a whisker cannot afford."""

from ..backends.base import Array
from ..engine.batch import Batch, label_sums
from ..engine.run import Run
from ..engine.tuned import Tuned
from .agglomerate import Goal
from .connecting import connect_parts, count_components
from .modularity import modularity_tiers
from .normalized import lowest_normalized_cut

TOLL_SHARE: Tuned[float] = 0.1
"""All tolls together are up to this share of the boundary weight of the communities that modularity finds.
Raising it makes the communities more even.
"""
WHISKER_SHARE: Tuned[float] = 0.03
"""If a lower toll leaves a part with less than this share of the mean demand, the full toll is charged. Raising it
keeps fewer small communities.
"""


def k_communities(graph: Batch, k: int, resolution: float, run: Run) -> Array:
    """Labels below k for a graph with edges, whose demands are its degrees. They are connected where k allows it."""
    tiers = modularity_tiers(graph, k, resolution, run)
    top = tiers[-1].graph  # Its vertices are connected sets, so it has the graph's components.
    # Where components are the communities, nothing is cut, and any toll above zero balances them.
    boundary = float(top.volumes[0]) or float(graph.lightest[0])
    # A small part is never a real one if it is made of spare components.
    for share in (1.0,) if count_components(top) > k else (_unevenness(graph), 1.0):
        goal = Goal(k, toll=share * TOLL_SHARE * boundary / k)
        labels = lowest_normalized_cut(tiers, goal, run)
        if k * float(label_sums(run.be, labels, k, graph.demands).min()) >= WHISKER_SHARE * float(graph.totals[0]):
            break
    return connect_parts(graph, labels, goal, run)


def _unevenness(graph: Batch) -> float:
    """The variance of the degrees over their mean square, but never quite zero.

    Whiskers grow where degrees differ. Where they hardly do, as among nearest neighbours, small parts are mostly real.
    """
    shares = graph.degrees / float(graph.volumes[0])
    return max(1 - 1 / (graph.n * float(graph.sum(shares * shares)[0])), 1 / graph.n)
