"""Fits an earlier result to a graph whose vertices come in another order."""

from dataclasses import replace

import numpy as np
import scipy.sparse

from ..backends.base import Array, to_host
from ..errors import InputError
from ..graphs.graph import Graph
from ..graphs.vertex_data import places_among, require_all
from .result import Decomposition


def places_in(result: Decomposition, graph: Graph) -> Array | None:
    """Each vertex's number in the result, or None if it is the same. Where neither has names, position decides."""
    names, size = result._source.names, len(result.labels)
    if names == graph.names and size == graph.num_vertices:
        return None
    if names is None and graph.names is None:
        raise InputError(f"the result has {size} vertices, and the graph {graph.num_vertices}")
    first = result._source.first_number if graph.names else 0
    known = names or range(first, first + size)
    places = places_among(graph, known)
    if (names is None or graph.names is None) and (places < 0).any():
        if size != graph.num_vertices:
            raise InputError(f"the result has {size} vertices, and the graph {graph.num_vertices}")
        return None
    return require_all(graph, known, places, "label")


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
    upper = scipy.sparse.triu(graph.to_scipy(), format="csr").tocoo()
    tails, heads = places[upper.row], places[upper.col]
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


def carried_over(result: Decomposition, graph: Graph) -> tuple[Array, Array | None]:
    """The labels and the demands of a result, for a graph that may have lost vertices."""
    labels, demands, places = to_host(result.labels), to_host(result._source.demands), places_in(result, graph)
    if places is None:
        return labels, demands
    return labels[places], None if demands is None else demands[places]
