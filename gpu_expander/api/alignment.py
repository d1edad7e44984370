"""Fits an earlier result to a graph whose vertices come in another order, or that has lost or gained some."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..backends.base import Array, to_host
from ..errors import InputError
from ..graphs.graph import Graph
from ..graphs.labels import Labelling, labelling
from ..graphs.matching import checked_places, edges_of, places_in_other, shared_edges
from ..graphs.naming import vertex_names
from .result import Decomposition


def places_in(result: Decomposition, graph: Graph, may_lack: bool = False) -> Array | None:
    """Each vertex's number in the result, or None if it is the same. With ``may_lack``, a new vertex has -1."""
    source, size = result._source, len(result.labels)
    if source.names == graph.names and size == graph.num_vertices:
        return None

    def agreement(places: Array) -> float:
        labels, (tails, heads) = to_host(result.labels), (places[ends] for ends in edges_of(graph))
        is_cut = labels[tails] != labels[heads]
        return shared_edges(tails[is_cut], heads[is_cut], *map(to_host, source.cut[:2]))

    first = source.first_number if graph.names else 0
    names = source.names or range(first, first + size)
    way = "pass its labels if they are in the order of the graph's vertices"
    return checked_places(graph, names, places_in_other(graph, names, agreement, "the result", way), may_lack)


def aligned(result: Decomposition, graph: Graph) -> Decomposition:
    """The result with its labels, demands, cut and the certificates' hints in the graph's order."""
    if len(result.labels) != graph.num_vertices:
        raise InputError(f"the result has {len(result.labels)} vertices, and the graph {graph.num_vertices}")
    places = places_in(result, graph)
    if places is None:
        return result
    demands, parts, flows, conductances = map(
        to_host, (result._source.demands, result._parts, result._flows, result._conductances)
    )
    tails, heads = (places[ends] for ends in edges_of(graph))
    ranks = np.argsort(np.lexsort((np.maximum(tails, heads), np.minimum(tails, heads))))
    if flows is not None and len(flows) == graph.num_edges:
        flows = np.where(tails < heads, 1, -1) * flows[ranks]
    if conductances is not None and len(conductances) == graph.num_edges:
        conductances = conductances[ranks]
    tails, heads, weights = map(to_host, result._source.cut)
    ends = np.argsort(places)[np.array([tails, heads])]
    cut = (ends.min(axis=0), ends.max(axis=0), weights)
    return replace(
        result,
        labels=to_host(result.labels)[places],
        _parts=None if parts is None else np.argsort(places)[parts[places]],
        _flows=flows,
        _conductances=conductances,
        _centres=None if result._centres is None else to_host(result._centres)[places],
        _source=replace(
            result._source, names=graph.names, cut=cut, demands=None if demands is None else demands[places]
        ),
    )


class Carried(NamedTuple):
    labelling: Labelling
    demands: Any


def carried_over(result: Decomposition, graph: Graph, demands: Any, unlabelled: str | None) -> Carried:
    """The labels of a result for a changed graph, and its demands unless others are given."""
    labels, own = to_host(result.labels), to_host(result._source.demands)
    places = places_in(result, graph, unlabelled is not None)
    places = np.arange(len(labels)) if places is None else places
    if demands is None and own is not None:
        # A new vertex is no terminal, and under unit demands it has one too.
        is_even = own.min(initial=np.inf) == own.max(initial=0)
        if (places < 0).any() and own.all() and not is_even:
            name = vertex_names(graph)[int(places.argmin())]
            raise InputError(f"the result has no demand for the new vertex {name!r}; give the demands anew")
        demands = np.append(own, own[:1] * is_even)[places]
    return Carried(labelling(graph, np.append(labels, -1)[places], unlabelled), demands)


def has_new_vertices(result: Decomposition, graph: Graph) -> bool:
    places = places_in(result, graph, may_lack=True)
    return places is not None and bool((places < 0).any())
