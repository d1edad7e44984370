"""A partition in any of the forms that other libraries give it, as one label for each vertex."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..backends.base import Array, to_host
from ..csr.edges import is_missing
from ..errors import InputError, foreign_errors
from ..objects.libraries import igraph_namings
from .graph import Graph
from .vertex_data import (
    FOR_THE_REST,
    in_vertex_order,
    places_among,
    require_all,
    require_known,
    vertex_names,
    with_default,
)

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
        if hasattr(labels, "normalized_cut"):
            raise InputError("a hierarchy has many partitions; pass one of its labels(level)")
        if hasattr(labels, "min_share") and not hasattr(labels, "iloc"):
            labels = labels.labels if labels._names == vertex_names(graph) else labels.clusters()
        if hasattr(labels, "membership") and not hasattr(labels, "iloc"):
            labels = _of_clustering(graph, labels, may_lack)
        elif isinstance(labels, Iterable) and not isinstance(labels, Mapping | str) and not hasattr(labels, "shape"):
            labels = np.asarray(labels) if hasattr(labels, "to_numpy") else list(labels)
            if isinstance(labels, list) and labels and _is_group(labels[0]):
                labels = _of_groups(graph, labels, may_lack)
        if may_lack and hasattr(labels, "__len__") and len(labels) < n:
            labels = with_default(graph, labels, "label", None)
        array = np.asarray(to_host(in_vertex_order(graph, labels, "label")))
    array = array[:, 0] if array.shape == (n, 1) else array
    if array.shape != (n,):
        way = FOR_THE_REST["label"] * (hasattr(labels, "iloc") and not may_lack and len(array) < n)
        raise InputError(f"labels must have one entry for each of the {n} vertices, not shape {array.shape}{way}")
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
    """igraph's membership goes by the names of its own graph, and by position only where names cannot be meant."""
    membership = clustering.membership
    namings = igraph_namings(clustering.graph) if hasattr(clustering, "graph") else []
    for place, labels in enumerate(membership):
        if isinstance(labels, list) and len(labels) > 1:
            raise _overlap(namings[0][place] if namings else place, *labels[:2])
    membership = [next(iter(label), None) if isinstance(label, list) else label for label in membership]
    if not namings or graph.names in namings:
        return membership
    names = max(namings, key=lambda names: int((places_among(graph, names) >= 0).sum()))
    places = places_among(graph, names)
    if graph.names is None and ((places < 0).any() or _has_same_edges(graph, clustering.graph)):
        return membership
    return _placed(graph, names, places, membership, may_lack)


def _has_same_edges(graph: Graph, other: Any) -> bool:
    """A matrix that was exported from a graph has its vertices in the same order, whatever they were called."""
    ends = np.array(other.get_edgelist(), int).reshape(-1, 2)
    tails, heads = ends[ends[:, 0] != ends[:, 1]].T
    return other.vcount() == graph.num_vertices and (not len(tails) or bool(graph.to_scipy()[tails, heads].all()))


def _is_group(item: Any) -> bool:
    return isinstance(item, Iterable) and not isinstance(item, str | bytes) and getattr(item, "ndim", 1) > 0


def _of_groups(graph: Graph, groups: list[Any], may_lack: bool) -> list[Any]:
    groups = [group.tolist() if hasattr(group, "tolist") else list(group) for group in groups]
    names = [name for group in groups for name in group]
    labels = [label for label, group in enumerate(groups) for _ in group]
    if len(set(names)) < len(names):
        name = Counter(names).most_common(1)[0][0]
        raise _overlap(name, *[label for each, label in zip(names, labels, strict=True) if each == name][:2])
    if len(names) > graph.num_vertices:
        raise InputError(f"the clusters list {len(names)} vertices, and the graph has {graph.num_vertices}")
    return _placed(graph, names, places_among(graph, names), labels, may_lack)


def _placed(graph: Graph, names: list[Any], places: Array, labels: list[Any], may_lack: bool) -> list[Any]:
    if may_lack and (places < 0).any():
        require_known(names, places, "label")
    else:
        require_all(graph, names, places, "label")
    return [labels[place] if place >= 0 else None for place in places.tolist()]


def _overlap(name: object, one: int, other: int) -> InputError:
    if one == other:
        return InputError(f"vertex {name!r} has more than one label: cluster {one} lists it twice")
    return InputError(f"vertex {name!r} has more than one label: clusters {one} and {other} overlap; pass a partition")
