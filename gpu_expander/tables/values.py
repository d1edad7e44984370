"""Chooses the column of vertices and the column of their values, in a file or a data frame alike."""

from collections.abc import Collection
from typing import NamedTuple

from ..errors import InputError
from . import headings as said
from .cells import is_number
from .headings import VALUES, VERTEX, says, title, titles

FOR_ONE_EACH = ", or give each terminal 1 with --demands unit"


class Sought(NamedTuple):
    what: str
    """A key of ``headings.VALUES``."""
    known: Collection[str]
    """The vertices."""
    vertex: str | None = None
    value: str | None = None
    """The columns that the user named."""
    is_terminals: bool = False
    """Whether a vertex may be listed without a value."""
    is_unit: bool = False
    """Whether only the vertices are wanted."""


def choose_value_columns(
    headings: list[str], columns: list[list[str]], sought: Sought
) -> tuple[int | None, int | None, list[str]]:
    """The vertices' column, or None if the rows are in vertex order; the values' column; and notes.

    Only terminals may have no column of values.
    """
    what, places = sought.what, range(len(headings))
    value = None if sought.value is None else said.named_column(headings, sought.value)
    if sought.vertex:
        vertex: int | None = said.named_column(headings, sought.vertex)
    else:
        found = {place: sum(name in sought.known for name in set(columns[place])) for place in places if place != value}
        is_short = bool(found) and (sought.is_terminals or len(columns[0]) < len(sought.known))
        vertex = (_some_vertices if is_short else _all_vertices)(headings, columns, found, sought)
    if value is not None and value == vertex:
        raise InputError(f"the vertices and the {what}s must be different columns")
    if value is not None or sought.is_unit:
        return vertex, value, []
    free = [place for place in places if place != vertex]
    candidates = [place for place in free if not _is_index_or_names(headings, columns, place, vertex, what)]
    named = [place for place in candidates if says(headings[place], VALUES[what])]
    if what != "label":
        numeric = [place for place in candidates if any(map(is_number, columns[place]))]
        candidates = numeric if sought.is_terminals else numeric or candidates
    if not (named or candidates):
        if sought.is_terminals:
            return vertex, None, []
        raise InputError(
            f"there is a column of vertices, but none of {what}s: {titles(headings, free)} is an index or a copy of "
            f"the names. --{what}-column takes it all the same."
        )
    if len(named or candidates) > 1:
        among = titles(headings, named or candidates)
        raise InputError(f"choose the {what}s among {among} with --{what}-column" + FOR_ONE_EACH * sought.is_terminals)
    value = (named or candidates)[0]
    check_heading(headings, value, sought)
    unused = titles(headings, [place for place in candidates if place != value])
    note = f"took {title(headings, value)} as the {what}s; --{what}-column can name {unused}"
    return vertex, value, [note] * bool(unused and what == "label")


def check_heading(headings: list[str], place: int, sought: Sought) -> None:
    """A list of sites has numbers of all kinds, so a heading has to say which are demands. No coordinate is one."""
    heading, what = headings[place], sought.what
    is_unsaid = not says(heading, VALUES[what]) and not says(heading, said.AUTOMATIC)
    if what != "label" and is_unsaid and (sought.is_terminals or says(heading, said.COORDINATE)):
        raise InputError(
            f"the heading {heading!r} does not say that its numbers are {what}s. Choose them with "
            f"--{what}-column {said.as_flag(headings, place)}" + FOR_ONE_EACH * sought.is_terminals
        )


def _some_vertices(headings: list[str], columns: list[list[str]], found: dict[int, int], sought: Sought) -> int:
    """Among a few rows, any column of small integers may happen to hold names."""
    if not any(headings):
        return next((place for place in found if found[place]), min(found))
    free = [place for place in found if not says(headings[place], VALUES[sought.what])] or list(found)
    fitting = [place for place in free if 2 * found[place] >= len(columns[place])]
    fitting += [place for place in free if says(headings[place], said.SITE) and found[place] and place not in fitting]
    for is_better in (
        lambda place: says(headings[place], said.NAMES_VERTICES),
        lambda place: not (says(headings[place], said.INDEX) and _counts_rows(columns[place])),
        lambda place: says(headings[place], said.SITE) and not _counts_rows(columns[place]),
    ):
        fitting = list(filter(is_better, fitting)) or fitting
    if len({tuple(columns[place]) for place in fitting}) > 1:
        raise InputError(f"choose the vertices among {titles(headings, fitting)} with --{sought.what}-vertex-column")
    marked = [place for place in free if says(headings[place], said.SITE)]
    if not fitting or (marked and says(headings[fitting[0]], said.INDEX) and _counts_rows(columns[fitting[0]])):
        return max(marked or free, key=found.__getitem__)
    return fitting[0]


def _counts_rows(column: list[str]) -> bool:
    return any(column == list(map(str, range(first, first + len(column)))) for first in (0, 1))


def _all_vertices(headings: list[str], columns: list[list[str]], found: dict[int, int], sought: Sought) -> int | None:
    """A heading that says so decides, and else the names that a column holds. An index comes last."""
    is_headed, free, known, what = any(headings), list(found), sought.known, sought.what
    marked = [place for place in free if says(headings[place], VERTEX)]
    whole = [place for place in free if found[place] == len(known)]
    index = 0 if is_headed and 0 in free and says(headings[0], said.INDEX) else None
    if marked and (any(map(found.get, marked)) or set(whole) <= {index}):
        return max(marked, key=lambda place: (found[place], not _counts_rows(columns[place])))
    whole = [place for place in whole if not says(headings[place], VALUES[what])] or whole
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
    if says(heading, VALUES[what]) and said.normalise(heading) != "label":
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
