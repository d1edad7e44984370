"""A partition in any of the forms that other libraries give it, as one label for each vertex."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..backends.base import Array, to_host
from ..csr.edges import is_missing, plain_array
from ..errors import InputError, foreign_errors
from ..objects.libraries import igraph_namings
from .graph import Graph
from .matching import agreement_with, checked_places, places_in_other
from .naming import (
    FOR_THE_REST,
    is_integer_array,
    listed,
    names_of,
    numbers_of_integers,
    places_among,
    require_all,
    require_known,
    vertex_names,
)
from .vertex_data import REQUIRED, in_vertex_order

UNLABELLED = ("alone",)
"""What may become of the vertices without a label."""


class Labelling(NamedTuple):
    labels: Array
    """On the host."""
    alone: int
    """How many vertices had none, and have become clusters of their own."""
    notes: tuple[str, ...]


def labelling(graph: Graph, labels: Any, unlabelled: str | None = None) -> Labelling:
    """From labels in any form, or from an iterable of clusters."""
    if unlabelled not in (None, *UNLABELLED):
        raise InputError(f'unlabelled must be "alone" or None, not {unlabelled!r}')
    array = _in_order(graph, labels, unlabelled is not None)
    is_absent, is_noise = _absent(array), _equal(array, (-1, "-1"))
    if unlabelled is None:
        if is_absent.any():
            name = vertex_names(graph)[int(is_absent.argmax())]
            raise InputError(f"the label of vertex {name!r} is NaN or missing{FOR_THE_REST['label']}")
        note = (
            f"the {is_noise.sum():,} vertices with the label -1 are one cluster; if that stands for noise, "
            '--unlabelled alone (unlabelled="alone") sets each of them apart'
        )
        return Labelling(_of_one_type(array), 0, (note,) if is_noise.any() else ())
    is_alone = is_absent | is_noise | _equal(array, ("",))
    count = int(is_alone.sum())
    note = f"{count:,} vertices have no label, and each is a cluster of its own"
    return Labelling(_set_apart(array, is_alone), count, (note,) if count else ())


def _in_order(graph: Graph, labels: Any, may_lack: bool) -> Array:
    """If some vertices may lack a label, theirs is None."""
    n = graph.num_vertices
    with foreign_errors("the labels"):
        if hasattr(type(labels), "normalized_cut"):
            raise InputError("a hierarchy has many partitions; pass one of its labels(level)")
        if hasattr(type(labels), "labels_by_name"):
            labels = labels.labels if labels._names == vertex_names(graph) else labels.clusters()
        if hasattr(type(labels), "membership"):
            labels = _of_clustering(graph, labels, may_lack)
        elif isinstance(labels, Iterable) and not isinstance(labels, Mapping | str) and not hasattr(labels, "shape"):
            labels = np.asarray(labels) if hasattr(labels, "to_numpy") else list(labels)
            if isinstance(labels, list) and labels and _is_group(labels[0]):
                labels = _of_groups(graph, labels, may_lack)
        array = np.asarray(to_host(in_vertex_order(graph, labels, "label", None if may_lack else REQUIRED)))
    array = array[:, 0] if array.shape == (n, 1) else array
    if array.shape != (n,):
        raise InputError(f"labels must have one entry for each of the {n} vertices, not shape {array.shape}")
    return array


def _absent(array: Array) -> Array:
    if array.dtype == object:
        return np.fromiter(map(is_missing, array), bool, len(array))
    return np.isnan(array) if array.dtype.kind == "f" else np.zeros(len(array), bool)


def _equal(array: Array, values: tuple[Any, ...]) -> Array:
    if array.dtype == object:
        return np.fromiter((not is_missing(each) and each in values for each in array), bool, len(array))
    alike = [value for value in values if array.dtype.kind in ("U" if isinstance(value, str) else "if")]
    return np.isin(array, alike) if alike else np.zeros(len(array), bool)


def _of_one_type(array: Array) -> Array:
    return array.astype(str) if array.dtype == object and len(set(map(type, array))) > 1 else array


def _set_apart(array: Array, is_alone: Array) -> Array:
    """Numbers go on from the highest label. Other labels become text, and the new ones are "alone 1" and so on."""
    if not is_alone.any():
        return _of_one_type(array)
    given, numbers = np.array(array[~is_alone].tolist()), np.arange(1, is_alone.sum() + 1)
    if given.dtype.kind in "iuf" and given.ndim == 1 and np.abs(given).max(initial=0) < 2**52:
        given = given.astype("int64") if (given == np.floor(given)).all() else given
        new = int(given.max(initial=-1)) + numbers
    else:
        given, word = np.array(list(map(str, array[~is_alone])), str), "alone "
        while np.char.startswith(given, word).any():
            word += "'"
        new = np.char.add(word, numbers.astype(str))
    labels = np.empty(len(array), np.result_type(given, new))
    labels[~is_alone], labels[is_alone] = given, new
    return labels


def _of_clustering(graph: Graph, clustering: Any, may_lack: bool) -> Any:
    """igraph's membership goes by the vertices of its own graph."""
    membership = clustering.membership
    namings = igraph_namings(clustering.graph) if hasattr(clustering, "graph") else []
    for place, labels in enumerate(membership):
        if isinstance(labels, list) and len(labels) > 1:
            raise _overlap(namings[0][place] if namings else place, *labels[:2])
    membership = [next(iter(label), None) if isinstance(label, list) else label for label in membership]
    if not hasattr(clustering, "graph") or graph.names in namings:
        return membership
    names = max(namings, key=lambda names: int((places_among(graph, names) >= 0).sum()), default=range(len(membership)))
    agreement = agreement_with(graph, lambda: list(np.array(clustering.graph.get_edgelist(), int).reshape(-1, 2).T))
    way = "pass its membership if that is in the order of the graph's vertices"
    places = places_in_other(graph, names, agreement, "the clustering's own graph", way)
    checked_places(graph, names, places, may_lack)
    return [membership[place] if place >= 0 else None for place in places.tolist()]


def _is_group(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes) and getattr(item, "ndim", 1) > 0


def _of_groups(graph: Graph, groups: list[Any], may_lack: bool) -> list[Any]:
    if graph.names and all(map(is_integer_array, groups)):
        ways = "Pass each cluster as a list of names: array.tolist(), or [graph.names[v] for v in array] for numbers."
        numbers = numbers_of_integers(graph, np.concatenate([to_host(plain_array(each)) for each in groups]), ways)
        names = names_of(numbers, graph.names)
    else:
        groups = list(map(listed, groups))
        names = [name for group in groups for name in group]
    labels = [label for label, group in enumerate(groups) for _ in range(len(group))]
    if len(set(names)) < len(names):
        name = Counter(names).most_common(1)[0][0]
        raise _overlap(name, *[label for each, label in zip(names, labels, strict=True) if each == name][:2])
    if len(names) > graph.num_vertices:
        raise InputError(f"the clusters list {len(names)} vertices, and the graph has {graph.num_vertices}")
    places = places_among(graph, names)
    if may_lack and (places < 0).any():
        require_known(names, places, "label")
    else:
        require_all(graph, names, places, "label")
    return [labels[place] if place >= 0 else None for place in places.tolist()]


def _overlap(name: object, one: int, other: int) -> InputError:
    if one == other:
        return InputError(f"vertex {name!r} has more than one label: cluster {one} lists it twice")
    return InputError(f"vertex {name!r} has more than one label: clusters {one} and {other} overlap; pass a partition")
