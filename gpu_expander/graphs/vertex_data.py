"""Matches values with a graph's vertices: by name wherever the values carry names, and by position only otherwise."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from ..backends.base import Array
from ..csr.edges import plain_array
from ..errors import InputError, InputWarning, foreign_errors, warn_caller
from .graph import Graph

FOR_THE_REST = {
    "demand": ". To give 0 to all vertices but some, pass a set of terminals as the demands, or use --terminals FILE.",
    "label": '. With --unlabelled alone (unlabelled="alone"), each vertex without a label is a cluster of its own.',
}
"""What the message about a vertex without a value goes on to say."""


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
        name = vertex_names(graph)[int(places.argmin())]
        raise InputError(f"there is no {what} for vertex {name!r}{FOR_THE_REST.get(what, '')}")
    if len(set(names)) < len(names):
        raise InputError(f"vertex {Counter(names).most_common(1)[0][0]!r} has more than one {what}")
    if len(np.unique(places)) < len(places):
        raise InputError(f"some vertices of the graph share a name, so the {what}s cannot be matched by name")
    return places


def require_known(names: Sequence[Hashable], places: Array, what: str) -> Array:
    """The places, once it is checked that each name is that of a vertex. Some vertices may have none."""
    for unused in np.setdiff1d(np.arange(len(names)), places)[:1]:
        raise InputError(f"there is a {what} for {names[unused]!r}, which is no vertex or is given twice")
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


def with_default(graph: Graph, values: Any, what: str, default: object) -> Any:
    """Like :func:`in_vertex_order`, but the vertices that a mapping or a short Series leaves out get a default."""
    is_series = hasattr(values, "iloc") and hasattr(values, "to_frame")
    if not (isinstance(values, Mapping) or (is_series and len(values) < graph.num_vertices)):
        return in_vertex_order(graph, values, what)
    keys, given = [key for key, _ in values.items()], [*(value for _, value in values.items()), default]
    return [given[place] for place in require_known(keys, places_among(graph, keys), what)]


def terminal_demands(graph: Graph, terminals: Set[Hashable]) -> Array:
    """1 for each vertex of a set, and 0 for the others. Vertices without names go by their numbers from 0."""
    names, demands = vertex_names(graph), np.zeros(graph.num_vertices)
    numbers = {name: number for number, name in enumerate(names)}
    for terminal in sorted(terminals, key=str):
        number = numbers.get(terminal, numbers.get(str(terminal)))
        if number is None:
            raise InputError(f"the terminal {terminal!r} is no vertex of the graph")
        demands[number] = 1
    return demands
