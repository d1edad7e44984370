"""Series of ever coarser graphs: the one way up through them, and the one way down."""

from collections.abc import Callable
from typing import NamedTuple

from ..backends.base import Array
from .batch import Batch
from .primitives import Groups, groups_of, take
from .regroup import contract
from .tuned import Tuned

STALL_SHARE: Tuned[float] = 0.88
"""A step has stalled if it leaves more than this share: of a graph's vertices, or of a search's gap. Raising it goes on
for longer with small gains.
"""
SPARE_WORK: Tuned[float] = 1.5e5
"""The vertices and arcs that take about as long to search as the launches do. A smaller graph gets more trials. Raising
it finds slightly better parts there, and a slightly higher phi for a budget, and takes longer.
"""


class Tier(NamedTuple):
    graph: Batch
    above: Groups | None = None
    """Each vertex's vertex in the next tier; None in the last."""


def coarsen(graph: Batch, choose: Callable[[Batch, int], Tier]) -> list[Tier]:
    """Contracts a graph again and again, until no groups are chosen.

    ``choose`` gets each graph and the number of its tier. It returns that tier, perhaps with fewer of the edges.
    """
    tiers = [choose(graph, 0)]
    while tiers[-1].above is not None:
        tiers.append(choose(contract(tiers[-1].graph, tiers[-1].above), len(tiers)))
    return tiers


def uncoarsen(tiers: list[Tier], labels: Array, improve: Callable[[Tier, int, Array], Array]) -> Array:
    """Takes labels from the last tier to the first, and improves them on each.

    ``improve`` gets a tier, its number, and labels for its vertices. The list is used up, which frees its memory.
    """
    while tiers:
        tier = tiers.pop()
        if tier.above is not None:
            labels = take(tier.graph.be, labels, tier.above.labels)
        labels = improve(tier, len(tiers), labels)
    return labels


def tiers_of(graph: Batch, levels: list[Array]) -> list[Tier]:
    """Those of a hierarchy, each of whose levels has a label for each cluster of the one before."""

    def choose(graph: Batch, number: int) -> Tier:
        return Tier(graph, groups_of(graph.be, levels[number], graph.n) if number < len(levels) else None)

    return coarsen(graph, choose)


def work(graph: Batch) -> int:
    return graph.n + len(graph.indices)
