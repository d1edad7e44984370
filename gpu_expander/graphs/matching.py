"""Matches the vertices of two graphs. Where only one of them has names, their edges say how."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import scipy.sparse

from ..backends.base import Array
from ..errors import InputError
from .graph import Graph
from .naming import places_among, require_all, require_distinct

Agreement = Callable[[Array], float]
"""Given each vertex's number in the other graph, the share of the edges on which both graphs agree."""


def places_in_other(graph: Graph, names: Sequence[Hashable], agreement: Agreement, what: str, way: str) -> Array:
    """Each vertex's number in another graph, or -1. If that has no names, ``names`` is the range of its numbers.

    A number may stand for the vertex of that name, or for the one at that position. Most edges have to agree.
    """
    n, position = graph.num_vertices, np.arange(graph.num_vertices)
    if isinstance(names, range) and graph.names is None:
        if len(names) > n:
            raise InputError(f"{what} has {len(names)} vertices, and the graph {n}")
        return np.where(position < len(names), position, -1)
    if names == graph.names:
        return position
    by_name = places_among(graph, names)
    if (graph.names is not None and not isinstance(names, range)) or np.array_equal(by_name, position):
        return by_name
    readings = [by_name] * bool((by_name >= 0).any()) + [position] * (len(names) == n)
    shares = [(agreement(places), bool((places >= 0).all())) for places in readings]
    if max(shares, default=(0,))[0] <= 0.5:
        raise InputError(
            f"only one of the graph and {what} names its vertices, and their edges agree neither by name nor by "
            f"position. Build both from the same data, or {way}."
        )
    return readings[shares.index(max(shares))]


def checked_places(graph: Graph, names: Sequence[Hashable], places: Array, may_lack: bool) -> Array:
    """The other graph may have more vertices. With ``may_lack`` it may have fewer, but it has to share some."""
    names = range(len(names)) if np.array_equal(places, np.arange(len(names))) else names
    if may_lack and (places >= 0).any():
        return require_distinct(names, places, "label")
    return require_all(graph, names, places, "label")


def shared_edges(tails: Array, heads: Array, other_tails: Array, other_heads: Array) -> float:
    """The share of the shorter list of edges that is in the longer. Loops count in neither, and -1 is no vertex."""
    ours, theirs = (
        np.unique((np.minimum(u, v).astype("int64") << 32 | np.maximum(u, v))[(u != v) & (u >= 0) & (v >= 0)])
        for u, v in ((tails, heads), (other_tails, other_heads))
    )
    fewer = min(len(ours), len(theirs))
    return len(np.intersect1d(ours, theirs, assume_unique=True)) / fewer if fewer else float(len(ours) == len(theirs))


def edges_of(graph: Graph) -> tuple[Array, Array]:
    """The lower and the higher end of each, in sorted order."""
    upper = scipy.sparse.triu(graph.to_scipy(), format="csr").tocoo()
    return upper.row, upper.col


def agreement_with(graph: Graph, edges: Callable[[], Sequence[Array]]) -> Agreement:
    """With another graph, whose sources and targets are listed only if they are needed."""
    return lambda places: shared_edges(*(places[ends] for ends in edges_of(graph)), *edges())


def in_order_of(graph: Graph, other: Graph, what: str) -> Any:
    """The matrix of another graph on the same vertices, with its rows and columns in this graph's order."""
    if other.num_vertices != graph.num_vertices:
        raise InputError(f"the graph has {graph.num_vertices} vertices, and {what} {other.num_vertices}")
    names, agreement = other.names or range(other.num_vertices), agreement_with(graph, lambda: edges_of(other))
    places = places_in_other(graph, names, agreement, what, "pass both as matrices in one order")
    require_all(graph, names, places, f"row of {what}")
    return other.to_scipy()[places][:, places].sorted_indices()
