"""The heaviest spanning forest, rooted."""

from ..engine.batch import Batch
from .forest import Edges, Forest


def heaviest_forest(graph: Batch) -> Forest:
    """Ties go to the edge with the lowest ends. That makes the forest unique, so a verifier can build it again.

    Each tree is rooted at its centroid by demand.
    """
    edges = Edges(graph.per_vertex("int32", -1), graph.per_vertex("int32", -1))
    graph.run("span_heaviest", tails=edges.tails, arcs=edges.arcs)
    return Forest.rooted(graph, edges, graph.fixed_demands())
