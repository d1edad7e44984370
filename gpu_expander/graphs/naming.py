"""Finds a graph's vertices by their names, and tells names from numbers."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ..backends.base import Array, to_host
from ..csr.edges import plain_array
from ..errors import InputError
from .graph import Graph

FOR_THE_REST = {
    "demand": ". To give 0 to the vertices that it leaves out, pass it with --terminals.",
    "label": '. With --unlabelled alone (unlabelled="alone"), each vertex without a label is a cluster of its own.',
}
"""What the message about a vertex without a value goes on to say."""


def vertex_names(graph: Graph) -> Sequence[Hashable]:
    return graph.names or range(graph.num_vertices)


def names_of(numbers: Array, names: Sequence[Hashable] | None) -> list[Hashable]:
    """Vertices without names go by their numbers."""
    return listed(numbers) if names is None else [names[number] for number in listed(numbers)]


def listed(items: Any) -> list[Any]:
    """Any collection, array or column, as Python's own values."""
    items = np.asarray(items) if hasattr(items, "to_numpy") else items
    return list(items.tolist() if hasattr(items, "tolist") else items)


def spelled(name: Any) -> str:
    """A file's names are strings, so 7 and 7.0 find "7"."""
    return str(int(name) if isinstance(name, float) and name.is_integer() else name)


def _places(wanted: Sequence[Hashable], among: Sequence[Hashable]) -> Array:
    """Where each of the wanted names is, or -1."""
    spellings: tuple[Callable[[Any], Hashable], ...] = (lambda name: name, spelled)
    best = np.full(len(wanted), -1)
    for spell in spellings:
        if (best < 0).any():
            places = {spell(name): place for place, name in enumerate(among)}
            found = np.array([places.get(spell(name), -1) for name in wanted], "int64")
            best = found if (found >= 0).sum() > (best >= 0).sum() else best
    return best


def places_among(graph: Graph, names: Sequence[Hashable]) -> Array:
    """For each vertex, its place among some names, or -1.

    The vertices of a file that counts from 1 go by those numbers if they are text, or if only they find every vertex.
    """
    places, first = _places(vertex_names(graph), names), graph._first_number
    if graph.names or not first or not (places < 0).any():
        return places
    as_in_file = _places(range(first, first + graph.num_vertices), names)
    return as_in_file if (as_in_file >= 0).all() or all(isinstance(name, str) for name in names) else places


def require_all(graph: Graph, names: Sequence[Hashable], places: Array, what: str) -> Array:
    """The places, once it is checked that each vertex has exactly one."""
    if (places < 0).any():
        name = vertex_names(graph)[int(places.argmin())]
        raise InputError(f"there is no {what} for vertex {name!r}{FOR_THE_REST['label'] * (what == 'label')}")
    return require_distinct(names, places, what)


def require_known(names: Sequence[Hashable], places: Array, what: str) -> Array:
    """The places, once it is checked that each name is that of a vertex. Some vertices may have none."""
    for unused in np.setdiff1d(np.arange(len(names)), require_distinct(names, places, what))[:1]:
        raise InputError(f"there is a {what} for {names[unused]!r}, which is no vertex or is given twice")
    return places


def require_distinct(names: Sequence[Hashable], places: Array, what: str) -> Array:
    if len(set(names)) < len(names):
        raise InputError(f"vertex {Counter(names).most_common(1)[0][0]!r} has more than one {what}")
    if np.bincount(places[places >= 0]).max(initial=0) > 1:
        raise InputError(f"some vertices of the graph share a name, so the {what}s cannot be matched by name")
    return places


def is_integer_array(value: Any) -> bool:
    """A column of a frame is none: it holds names."""
    return not hasattr(value, "to_numpy") and getattr(getattr(plain_array(value), "dtype", None), "kind", "?") in "iu"


def numbers_of_names(graph: Graph, given: Iterable[Hashable]) -> Array:
    names, own = listed(given), vertex_names(graph)
    numbers = _places(names, own)
    for name in sorted((names[place] for place in np.flatnonzero(numbers < 0)), key=str)[:1]:
        hint = "" if graph.names else f"; its vertices are numbered from 0 to {len(own) - 1}"
        raise InputError(f"the graph has no vertex {name!r}{hint}")
    if graph.names and len(set(own)) < len(own):
        counts = Counter(own)
        for name in (name for name in names if counts[name] > 1):
            raise InputError(f"{counts[name]} vertices of the graph share the name {name!r}")
    return numbers


def numbers_of_integers(graph: Graph, array: Array, ways: str) -> Array:
    """Integers may be numbers or names. If both can be meant and differ, the error goes on with ``ways``."""
    array = plain_array(array)
    outside = array[(array < 0) | (array >= graph.num_vertices)]
    if graph.names:
        given = to_host(array)
        numbers = _places(given.tolist(), graph.names)
        if len(outside):
            return numbers_of_names(graph, given.tolist())
        if (numbers >= 0).all() and not np.array_equal(numbers, given):
            example = int(given[(numbers != given).argmax()])
            raise InputError(
                f"{example} may be the vertex of that name, or vertex number {example}, which is named "
                f"{graph.names[example]!r}. {ways}"
            )
    if len(outside):
        raise InputError(f"the graph has no vertex {int(outside[0])}")
    return array
