"""The graphs of a hierarchy, from the input up."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import Groups, groups_of
from ..engine.regroup import contract


class Tier(NamedTuple):
    graph: Batch
    above: Groups | None
    """Each vertex's vertex in the next tier; None in the last."""


def tiers_of(graph: Batch, levels: list[Array]) -> list[Tier]:
    """Each level has a label for each vertex of the one before."""
    be, tiers = graph.be, []
    for labels in levels:
        groups = groups_of(be, labels, graph.n)
        tiers.append(Tier(graph, groups))
        graph = contract(graph, groups)
    return [*tiers, Tier(graph, None)]


def work(graph: Batch) -> int:
    return graph.n + len(graph.indices)
