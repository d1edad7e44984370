"""Chooses, in a table of labels or demands, the column of vertices and the column of their values."""

import re
from collections.abc import Collection

from ...errors import InputError
from ...tables import headings as said
from ...tables.headings import says, title, titles
from ..text.rows import is_number
from .sheet import Asked

VERTEX = re.compile(r"(vertex|node|terminal)(id|name)?|id|name|terminals")
HEADINGS = {
    "demand": re.compile(r"demands?|weights?|values?|mass|d"),
    "label": re.compile(
        r"(cluster|label|part|partition|community|block|group|module)(s|id)?|communities|membership|leiden|louvain|infomap|modularityclass"
    ),
}


def choose_value_columns(
    headings: list[str], columns: list[list[str]], asked: Asked
) -> tuple[int | None, int | None, list[str]]:
    """The vertices' column, or None if the rows are in vertex order; the values' column; and notes.

    Only terminals may have no column of values.
    """
    what, known, places = asked.what, asked.known, range(len(headings))
    value = None if asked.value is None else said.named_column(headings, asked.value)
    others = [place for place in places if place != value]
    vertex = (
        said.named_column(headings, asked.vertex) if asked.vertex else _vertices(headings, columns, known, others, what)
    )
    if not asked.vertex and len(columns[0]) < len(known) and not any(headings) and value != 0:
        vertex = 0  # Among a few rows, the values may happen to be names as often.
    if vertex is None and asked.is_terminals:
        raise InputError("no column holds the names of the terminals; name one with --demand-vertex-column")
    if value is not None:
        if value == vertex:
            raise InputError(f"the vertices and the {what}s must be different columns")
        return vertex, value, []
    free = [place for place in places if place != vertex]
    candidates = [place for place in free if not _is_index_or_names(headings, columns, place, vertex, what)]
    if asked.is_terminals and any(headings):
        candidates = [place for place in candidates if any(map(is_number, columns[place]))]
    if what == "demand" and len(candidates) > 1:
        candidates = [place for place in candidates if any(map(is_number, columns[place]))] or candidates
    named = [place for place in candidates if says(headings[place], HEADINGS[what])]
    if not candidates and asked.is_terminals:
        return vertex, None, []
    if not candidates:
        raise InputError(
            f"there is a column of vertices, but none of {what}s: {titles(headings, free)} is an index or a copy of "
            f"the names. --{what}-column takes it all the same."
        )
    if len(named or candidates) > 1:
        raise InputError(f"choose the {what}s among {titles(headings, named or candidates)} with --{what}-column")
    value = (named or candidates)[0]
    unused = titles(headings, [place for place in candidates if place != value])
    return (
        vertex,
        value,
        [f"took {title(headings, value)} as the {what}s; --{what}-column can name {unused}"] * bool(unused),
    )


def _counts_rows(column: list[str]) -> bool:
    return any(column == list(map(str, range(first, first + len(column)))) for first in (0, 1))


def _vertices(
    headings: list[str], columns: list[list[str]], known: Collection[str], free: list[int], what: str
) -> int | None:
    """A heading that says so decides, and else the names that a column holds. An index comes last."""
    is_headed = any(headings)
    found = {place: sum(name in known for name in set(columns[place])) for place in free}
    marked = [place for place in free if says(headings[place], VERTEX)]
    whole = [place for place in free if found[place] == len(known)]
    index = 0 if is_headed and 0 in free and says(headings[0], said.INDEX) else None
    if marked:
        return max(marked, key=lambda place: (found[place], not _counts_rows(columns[place])))
    whole = [place for place in whole if not says(headings[place], HEADINGS[what])] or whole
    if (
        len(headings) > 2
        and len(whole) > 1
        and whole[0] == 0
        and _counts_rows(columns[0])
        and (index == 0 or not is_headed)
    ):
        if any(columns[0] != columns[place] for place in whole[1:]) and not is_headed:
            raise InputError(f"choose the vertices among {titles(headings, whole)} with --{what}-vertex-column")
        return whole[1]
    if whole:
        return whole[0]
    if index == 0 and _counts_rows(columns[0]):
        free = free[1:]
        if not any(2 * found[place] > len(known) for place in free[:-1]):
            return None
    if (
        is_headed
        and not any(2 * found[place] > len(columns[place]) for place in free)
        and len(headings) > 1
        and len(free) < len(headings)
    ):
        return None
    return max(free, key=found.__getitem__, default=None)


def _is_index_or_names(
    headings: list[str], columns: list[list[str]], place: int, vertex: int | None, what: str
) -> bool:
    heading, column = headings[place], columns[place]
    # Gephi's Label holds names. Any other heading that says "cluster" may have one vertex in each.
    if says(heading, HEADINGS[what]) and said.normalise(heading) != "label":
        return False
    is_distinct = len(set(column)) == len(column) > 1
    if vertex is not None and column == columns[vertex]:
        return len(headings) > 2 or any(headings) or not all(map(is_number, column))
    if is_distinct and (says(heading, VERTEX) or (said.normalise(heading) == "label" and not is_number(column[0]))):
        return True
    if place == 0 and any(headings) and says(heading, said.INDEX):
        return True
    is_spare = len(headings) > 2 and (what == "label" or (any(headings) and not heading))
    return is_distinct and _counts_rows(column) and (place == 0 or is_spare)
