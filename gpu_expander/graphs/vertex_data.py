"""Matches values with a graph's vertices: by name wherever the values carry names, and by position only otherwise."""

from collections.abc import Hashable, Mapping, Set
from typing import Any

import numpy as np

from ..backends.base import Array
from ..csr.edges import is_missing, plain_array
from ..errors import InputError, foreign_errors
from ..objects.frames import is_frame, table_of
from ..tables import headings as said
from ..tables.cells import is_number
from ..tables.table import Table
from ..tables.values import Sought, choose_value_columns
from .graph import Graph
from .naming import numbers_of_names, places_among, require_all, require_known, spelled, vertex_names

REQUIRED = object()
"""In place of a default: every vertex needs a value."""


def in_vertex_order(graph: Graph, values: Any, what: str, default: object = REQUIRED) -> Any:
    """A mapping, a pandas Series or a frame as one value a vertex. Anything else is in that order already."""
    with foreign_errors(f"the {what}s"):
        names, given = _named(graph, values, what)
        if names is None:
            return given
        places = places_among(graph, names)
        is_short = bool((places < 0).any())
        if is_short and hasattr(values, "__missing__"):  # A defaultdict or a Counter has its own default.
            pairs = zip(vertex_names(graph), require_known(names, places, what), strict=True)
            return [values[name] if place < 0 else given[place] for name, place in pairs]
    if is_short and not isinstance(values, Mapping) and len(names) == graph.num_vertices:
        if names == list(range(len(names))) and _has_default_index(values):
            return given
        if graph.names is None:
            raise InputError(
                f"the {what}s go by names such as {names[0]!r}, and the graph's vertices are only numbered from 0. "
                "Give the graph those names, or pass .to_numpy() of the values if they are in its order."
            )
    if is_short and default is not REQUIRED:
        return [default if place < 0 else given[place] for place in require_known(names, places, what).tolist()]
    require_all(graph, names, places, what)
    return given[places] if isinstance(given, np.ndarray) else [given[place] for place in places.tolist()]


def demands_in_order(graph: Graph, given: Any) -> Any:
    """Vertices alone are terminals with demand 1. Values by name may leave vertices out, which get 0."""
    if not _lists_vertices(graph, given):
        return in_vertex_order(graph, given, "demand", 0)
    demands = np.zeros(graph.num_vertices)
    demands[numbers_of_names(graph, given)] = 1
    return demands


def _lists_vertices(graph: Graph, given: Any) -> bool:
    """A set, a list or a column of words, or a short Index. A short Series of numbers may be either kind."""
    if isinstance(given, Set):
        return True
    is_column = hasattr(given, "to_numpy") and not is_frame(given)
    if not (is_column or isinstance(given, list | np.ndarray)) or getattr(given, "ndim", 1) != 1 or not len(given):
        return False
    cells, is_short = np.asarray(given) if is_column else given, len(given) < graph.num_vertices
    if isinstance(cells[0], str) and not (is_column and is_number(cells[0])):
        return True
    if not is_short or not hasattr(given, "iloc"):
        return is_short and hasattr(given, "nlevels")
    if said.says(str(given.name), said.SITE):
        return True
    are_vertices = (places_among(graph, cells.tolist()) >= 0).sum() == len(cells) and cells.dtype.kind != "f"
    is_labelled = given.index.name is not None or given.index.dtype.kind not in "iu"
    if _has_default_index(given) or (are_vertices and not is_labelled):
        raise InputError(
            f"the Series has {len(cells)} numbers, and the graph {graph.num_vertices} vertices. If they are terminals, "
            "pass set(series). If they are the demands of the vertices in its index, pass dict(series)."
        )
    return False


def _has_default_index(values: Any) -> bool:
    index = values.index if hasattr(values, "iloc") else None
    return index is not None and index.name is None and index.tolist() == list(range(len(index)))


def _named(graph: Graph, values: Any, what: str) -> tuple[list[Hashable] | None, Any]:
    """The names that the values carry, if any, and the values."""
    if isinstance(values, Mapping):
        return list(values), list(values.values())
    if is_frame(values):
        return _of_frame(graph, values, what)
    return (values.index.tolist(), np.asarray(values)) if hasattr(values, "iloc") else (None, plain_array(values))


def _of_frame(graph: Graph, frame: Any, what: str) -> tuple[list[Hashable] | None, Array]:
    """Its columns are chosen as those of a file are, with a pandas index as the first."""
    table, n = table_of(frame), graph.num_vertices
    if len(table.columns) == 1 and len(frame) == n and (_has_default_index(frame) or not hasattr(frame, "iloc")):
        if not said.says(table.headings[0], said.SITE if what == "demand" else said.VERTEX):
            return (list(range(n)) if hasattr(frame, "iloc") else None), table.columns[0]
    elif hasattr(frame, "iloc"):
        table = Table([frame.index.name or "", *table.labels], [np.asarray(frame.index), *table.columns])
    cells = [["" if is_missing(cell) else spelled(cell) for cell in column.tolist()] for column in table.columns]
    known = set(map(spelled, vertex_names(graph)))
    try:
        vertex, value, _ = choose_value_columns(
            table.headings, cells, Sought(what, known, is_terminals=what == "demand" and len(frame) < n)
        )
        if vertex is None and hasattr(frame, "iloc") and not _has_default_index(frame):
            vertex = 0
    except InputError:
        raise InputError(
            f"it is not clear which columns of the frame hold the vertices and the {what}s: it has "
            f"{', '.join(map(repr, filter(None, table.headings)))}. Pass dict(zip(vertices, {what}s)) of two of them"
            + ", or set(vertices) to give 1 to each"
            * (what == "demand")
        ) from None
    given = np.ones(len(frame)) if value is None else table.columns[value]
    return (None if vertex is None else table.columns[vertex].tolist()), given
