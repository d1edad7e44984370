"""Where the search for a normalized cut starts: on the hierarchy's tiers, and on those of modularity."""

from ..backends.base import Array
from ..engine.run import Run
from ..engine.tuned import Tuned
from .agglomerate import Goal
from .modularity import modularity_tiers
from .normalized import better_of, lowest_normalized_cut
from .tiers import Tier, work

SECOND_START: Tuned[float] = 2e5
"""Up to this many vertices plus arcs, the tiers of modularity are always tried too."""


def from_both_starts(tiers: list[Tier], goal: Goal, run: Run) -> Array:
    """Labels below k for the first graph of a hierarchy's tiers.

    A graph without small sparse cuts is one cluster on the first level, so its hierarchy hides any planted parts.
    """
    graph, labels = tiers[0].graph, lowest_normalized_cut(tiers, goal, run)
    is_flat = float(tiers[1].graph.holders[0]) < goal.k
    if not len(graph.indices) or not (is_flat or work(graph) <= SECOND_START):
        return labels
    other = lowest_normalized_cut(modularity_tiers(graph, goal.k, 1.0, run), goal, run)
    return better_of(graph, labels, other, goal, run)
