"""Matches values with a graph's vertices: by name wherever the values carry names, and by position only otherwise."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..backends.base import Array, to_host
from ..csr.edges import is_missing, plain_array
from ..errors import InputError, InputWarning, foreign_errors, warn_caller
from ..objects.libraries import igraph_namings
from .graph import Graph


def vertex_names(graph: Graph) -> Sequence[Hashable]:
    return graph.names or range(graph.num_vertices)


def places_among(graph: Graph, names: Sequence[Hashable]) -> Array:
    """For each vertex, its place among some names, or -1.

    A file's names are strings, so 7 finds "7". The vertices of a file that counts from 1 are found by those numbers.
    """
    n, first = graph.num_vertices, graph._first_number
    best = np.full(n, -1)
    for own in [graph.names] if graph.names else dict.fromkeys([range(n), range(first, first + n)]):
        for spell in (lambda name: name, str):
            places = {spell(name): place for place, name in enumerate(names)}
            found = np.array([places.get(spell(name), -1) for name in own], "int64")
            if (found >= 0).all():
                return found
            best = max(best, found, key=lambda each: int((each >= 0).sum()))
    return best


def require_all(graph: Graph, names: Sequence[Hashable], places: Array, what: str) -> Array:
    """The places, once it is checked that each vertex has exactly one."""
    if (places < 0).any():
        raise InputError(f"there is no {what} for vertex {vertex_names(graph)[int(places.argmin())]!r}")
    if len(set(names)) < len(names):
        raise InputError(f"vertex {Counter(names).most_common(1)[0][0]!r} has more than one {what}")
    if len(np.unique(places)) < len(places):
        raise InputError(f"some vertices of the graph share a name, so the {what}s cannot be matched by name")
    return places


def in_vertex_order(graph: Graph, values: Any, what: str) -> Any:
    """A mapping or a pandas Series as a sequence with one value a vertex. Anything else is in that order already."""
    with foreign_errors(f"the {what}s"):
        if isinstance(values, Mapping):
            try:
                return [values[name] for name in vertex_names(graph)]
            except KeyError:
                keys = list(values)
                return [values[keys[place]] for place in require_all(graph, keys, places_among(graph, keys), what)]
        if not hasattr(values, "iloc"):
            return plain_array(values)
        index, values = values.index.tolist(), np.asarray(values)
    places = places_among(graph, index)
    if (places < 0).any() and index == list(range(len(index))):
        return values
    if (places < 0).any() and graph.names is None and len(index) == graph.num_vertices:
        warn_caller(
            f"the graph's vertices have no names to match the index of the {what}s, so these go by position; "
            "pass .to_numpy() to say that this is meant",
            InputWarning,
        )
        return values
    return values[require_all(graph, index, places, what)]


def with_zeros(graph: Graph, values: Any, what: str) -> Any:
    """Like :func:`in_vertex_order`, but the vertices that a mapping or a short Series leaves out get zero."""
    is_series = hasattr(values, "iloc") and hasattr(values, "to_frame")
    if not (isinstance(values, Mapping) or (is_series and len(values) < graph.num_vertices)):
        return in_vertex_order(graph, values, what)
    keys, numbers = [key for key, _ in values.items()], [number for _, number in values.items()]
    places = places_among(graph, keys)
    unused = np.setdiff1d(np.arange(len(keys)), places)
    if len(unused):
        raise InputError(f"there is a {what} for {keys[unused[0]]!r}, which is no vertex or is given twice")
    return np.array([*numbers, 0])[places]


def label_array(graph: Graph, labels: Any) -> Array:
    """One label a vertex, on the host, from labels in any form or from an iterable of clusters."""
    n = graph.num_vertices
    with foreign_errors("the labels"):
        if hasattr(labels, "normalized_cut"):
            raise InputError("a hierarchy has many partitions; pass one of its labels(level)")
        if hasattr(labels, "min_share") and not hasattr(labels, "iloc"):
            labels = labels.labels if labels._names == vertex_names(graph) else labels.clusters()
        if hasattr(labels, "membership") and not hasattr(labels, "iloc"):
            labels = _of_clustering(graph, labels)
        elif isinstance(labels, Iterable) and not isinstance(labels, Mapping | str) and not hasattr(labels, "shape"):
            labels = np.asarray(labels) if hasattr(labels, "to_numpy") else list(labels)
            if isinstance(labels, list) and labels and _is_group(labels[0]):
                return _of_groups(graph, labels)
        array = np.asarray(to_host(in_vertex_order(graph, labels, "label")))
    array = array[:, 0] if array.shape == (n, 1) else array
    if array.shape != (n,):
        raise InputError(f"labels must have one entry for each of the {n} vertices, not shape {array.shape}")
    missing = np.isnan(array) if array.dtype.kind == "f" else [*map(is_missing, array)] if array.dtype == object else []
    if np.any(missing):
        raise InputError(f"the label of vertex {vertex_names(graph)[int(np.argmax(missing))]!r} is NaN or missing")
    return array.astype(str) if array.dtype == object and len(set(map(type, array))) > 1 else array


def _of_clustering(graph: Graph, clustering: Any) -> Any:
    """igraph's membership goes by the names of its own graph, and by position only where names cannot be meant."""
    membership = clustering.membership
    if any(isinstance(label, list) for label in membership):
        raise InputError("the clusters of a cover may overlap; pass a partition")
    namings = igraph_namings(clustering.graph) if hasattr(clustering, "graph") else []
    if not namings or graph.names in namings:
        return membership
    names = max(namings, key=lambda names: int((places_among(graph, names) >= 0).sum()))
    places = places_among(graph, names)
    if graph.names is None and ((places < 0).any() or _has_same_edges(graph, clustering.graph)):
        return membership
    return np.array(membership)[require_all(graph, names, places, "label")]


def _has_same_edges(graph: Graph, other: Any) -> bool:
    """A matrix that was exported from a graph has its vertices in the same order, whatever they were called."""
    ends = np.array(other.get_edgelist(), int).reshape(-1, 2)
    tails, heads = ends[ends[:, 0] != ends[:, 1]].T
    return other.vcount() == graph.num_vertices and (not len(tails) or bool(graph.to_scipy()[tails, heads].all()))


def _is_group(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes) and getattr(item, "ndim", 1) > 0


def _of_groups(graph: Graph, groups: list[Any]) -> Array:
    groups = [group.tolist() if hasattr(group, "tolist") else list(group) for group in groups]
    names = [name for group in groups for name in group]
    if len(names) > graph.num_vertices:
        raise InputError(f"the clusters list {len(names)} vertices, and the graph has {graph.num_vertices}")
    labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return labels[require_all(graph, names, places_among(graph, names), "label")]
