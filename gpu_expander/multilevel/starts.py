"""Where the search for k parts starts: on a hierarchy's tiers, on those of modularity, or on both.

The hierarchy's keep small sets apart that hang on by little, as in a nearest-neighbour graph. But a graph without small
sparse cuts is one cluster on its first level, and only modularity shows the parts that are planted in it.
"""

from ..backends.base import Array
from ..engine.run import Run
from ..engine.tiers import SPARE_WORK, Tier, work
from .agglomerate import Goal
from .modularity import modularity_tiers
from .normalized import better_of, lowest_normalized_cut


def starts_for(tiers: list[Tier], k: int, run: Run) -> list[list[Tier]]:
    """A hierarchy's tiers, and those of modularity if they are cheap or the first level has fewer than k clusters."""
    graph, is_flat = tiers[0].graph, float(tiers[1].graph.holders[0]) < k
    if len(graph.indices) and (is_flat or work(graph) <= SPARE_WORK):
        return [tiers, modularity_tiers(graph, k, 1.0, run)]
    return [tiers]


def best_from(starts: list[list[Tier]], goal: Goal, run: Run) -> Array:
    """:func:`lowest_normalized_cut` from one or two lists of tiers of the same graph."""
    found = [lowest_normalized_cut(tiers, goal, run) for tiers in starts]
    return found[0] if len(found) == 1 else better_of(starts[0][0].graph, found[0], found[1], goal, run)
