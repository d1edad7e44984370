"""Chooses the source, target and weight among a table's columns, in a file or a data frame alike.

A column that the user names comes first, then one that its heading names. Position decides only where the values do
not speak against it, and a choice that could have gone another way leaves a note.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from ..backends.base import Array
from ..errors import InputError
from . import headings as said
from .headings import as_flag, says, title, titles

GLANCE = 10_000
"""Rows that are enough to tell what kind of values a column holds."""
UNIX_TIMES = (631_152_000, 2_524_608_000)
"""The seconds from 1970 to 1990 and to 2050."""
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4}|\d\d?:\d\d(:\d\d|$)")

Cells = Callable[[int], Array]
"""A column's values: numbers if all of them are, else strings. A long table may give only its first rows."""


@dataclass(frozen=True)
class Wanted:
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    unweighted: bool = False


@dataclass(frozen=True)
class Columns:
    source: int
    target: int
    weight: int | None
    notes: list[str]

    def describe(self, headings: Sequence[str]) -> str:
        weight = "no weights" if self.weight is None else f"weight {title(headings, self.weight)}"
        return f"source {title(headings, self.source)}, target {title(headings, self.target)}, {weight}"


def choose_columns(headings: Sequence[str], cells: Cells, wanted: Wanted) -> Columns:
    """Headings are empty where there is no header."""
    cells = cache(cells)
    named = {"source": wanted.source, "target": wanted.target, "weight": None if wanted.unweighted else wanted.weight}
    found = {role: said.named_column(headings, name) for role, name in named.items() if name is not None}
    if len(set(found.values())) < len(found):
        raise InputError("the source, the target and the weight must be different columns")
    notes: list[str] = []

    def free() -> list[int]:
        return [place for place in range(len(headings)) if place not in found.values()]

    for role, pattern in (("source", said.SOURCE), ("target", said.TARGET)):
        if role not in found and (place := said.only_match(headings, free(), pattern, role)) is not None:
            found[role] = place
    if "weight" not in found and (place := said.weight_by_heading(headings, free())) is not None:
        found["weight"] = place
    missing = [role for role in ("source", "target") if role not in found]
    if missing:
        found.update(zip(missing, _ends(headings, cells, free(), len(missing), notes), strict=True))
    if wanted.unweighted:
        return Columns(found["source"], found["target"], None, notes)

    has_index = min(found["source"], found["target"]) > 0 and _is_index(headings[0], cells, 0)
    rest = [place for place in free() if place > 0 or not has_index]
    after = [place for place in rest if place > max(found["source"], found["target"])]
    is_bare = all(says(heading, said.AUTOMATIC) for heading in headings)
    # Whoever has to name the ends has a table of another shape, in which position says nothing of a weight.
    is_usual = wanted.source is wanted.target is None or (len(headings) == 3 and after == [2])
    if "weight" not in found and after and is_bare and is_usual:
        rest.remove(after[0])
        if _are_times(cells(after[0])):
            notes.append(
                f"{title(headings, after[0])} looks like times, so the graph is unweighted; "
                f"--weight {as_flag(headings, after[0])} makes them weights"
            )
        else:
            found["weight"] = after[0]
            if _are_years(cells(after[0])):
                notes.append(f"the weights in {title(headings, after[0])} may be times; --unweighted ignores them")
    unused = [place for place in rest if _holds_numbers(cells(place))]
    if unused and "weight" not in found:
        notes.append(f"read as unweighted; --weight can name one of {titles(headings, unused)}")
    elif unused and wanted.weight is None and not says(headings[found["weight"]], said.WEIGHT):
        taken = title(headings, found["weight"])
        notes.append(f"took {taken} as the weight; --weight can name one of {titles(headings, unused)}")
    return Columns(found["source"], found["target"], found.get("weight"), notes)


def _ends(headings: Sequence[str], cells: Cells, free: list[int], count: int, notes: list[str]) -> list[int]:
    """The ends that neither the user nor a known heading names."""
    if len(free) < count:
        raise InputError("an edge needs two columns, its source and its target")
    is_bare = all(says(heading, said.AUTOMATIC) for heading in headings)
    if count == 2:
        free = _without_times(headings, cells, free, notes)
    has_index = len(free) > count and free[0] == 0 and any(headings) and says(headings[0], said.INDEX)
    if has_index and headings[1] and _is_index(headings[0], cells, 0):
        free = free[1:]
    elif len(free) > count == 2 and (is_bare or says(headings[free[0]], said.ROW_ID)):
        free = _without_unmarked_index(headings, cells, free, is_bare, notes)
    if is_bare:
        return free[:count]
    ends = free[:count]
    pairs = [pair for pair in said.paired(headings) if set(pair) <= set(free)] if count == 2 else []
    if len(pairs) == 1 and are_ends(*map(cells, pairs[0])) and not are_ends(*map(cells, ends)):
        ends = list(pairs[0])
    elif len(free) > count and (count == 1 or not are_ends(*map(cells, ends))):
        _refuse_if_doubtful(headings, cells, free, count)
    taken = " and ".join(title(headings, place) for place in ends)
    notes.append(f"the header does not say which columns are the ends: took {taken}; --source and --target name others")
    return ends


def _without_times(headings: Sequence[str], cells: Cells, free: list[int], notes: list[str]) -> list[int]:
    """Times may stand before the ends, or between them. Ids can look like times, but then those of both ends do."""
    if len(free) < 3:
        return free
    first, second, third = map(cells, free[:3])
    if are_ends(first, second):
        return free
    is_timed = [_are_times(cells(place)) for place in free[:4]]
    is_timed[0] |= _holds_numbers(first) and not are_whole(first) and are_whole(second)
    times = [place for place, timed in zip(free, is_timed, strict=False) if timed]
    others = [place for place in free if place not in times]
    one, two = (as_flag(headings, place) for place in free[:2])
    ends = [cells(place) for place in others[:2]]
    if any(is_timed[:2]) and len(ends) == 2 and (are_ends(*ends) or not any(map(_holds_numbers, ends))):
        notes.append(f"took {titles(headings, times)} for times; --source {one} --target {two} takes the first columns")
        return others
    is_rising = are_whole(first) and len(first) > 3 and bool((np.diff(first[:GLANCE]) >= 0).all())
    if any(is_timed[:2]) or (is_rising and are_ends(second, third) and _share_many(second[:GLANCE], third[:GLANCE])):
        column = title(headings, times[0] if any(is_timed[:2]) else free[0])
        notes.append(f"{column} may be times; --source and --target name other ends")
    return free


def _share_many(tails: Array, heads: Array) -> bool:
    left, right = np.unique(tails), np.unique(heads)
    return 3 * len(np.intersect1d(left, right, assume_unique=True)) >= max(len(left), len(right))


def _refuse_if_doubtful(headings: Sequence[str], cells: Cells, free: list[int], count: int) -> None:
    """The first columns share no vertex, as in a bipartite graph. Is there a sign that they are not the ends?"""
    texts = [place for place in free[:12] if not _holds_numbers(cells(place))]
    if (
        (count == 2 and any(are_ends(cells(one), cells(other)) for one, other in combinations(texts, 2)))
        or any(_holds_numbers(cells(place)) and not are_whole(cells(place)) for place in free[:count])
        or any(_are_times(cells(place)) for place in free[:count])
        or (says(headings[free[0]], said.ROW_ID) and len(cells(free[0])) > 2 and are_distinct(cells(free[0])))
        or (count == 2 and any(free[0] not in pair for pair in said.paired(headings)))
    ):
        among = titles(headings, free)
        raise InputError(f"it is not clear which columns are the ends; name two of {among} with --source and --target")


def _without_unmarked_index(
    headings: Sequence[str], cells: Cells, free: list[int], is_bare: bool, notes: list[str]
) -> list[int]:
    """A first column without repeats is an index, or the sources of a path, a tree or a matching."""
    first, second, third = map(cells, free[:3])
    if len(first) < 3 or not are_distinct(first) or not are_ends(second, third):
        return free
    is_likely = True
    if are_whole(first) and are_whole(second):
        steps = second - first
        usual = steps[len(steps) // 2]
        if usual and (steps == usual).sum() >= len(steps) - 1:
            return free
        counts_up = bool((np.diff(first) == 1).all())
        is_tree = bool((steps < 0).all() or (steps > 0).all())
        is_likely = (counts_up and (len(free) > 3 or not is_bare)) or (not is_tree and _is_simple_graph(second, third))
        if not (is_likely or counts_up):
            return free
    one, two, three = (as_flag(headings, place) for place in free[:3])
    if is_likely:
        notes.append(f"took {title(headings, free[0])} for an index; --source {one} --target {two} makes it an end")
    else:
        notes.append(f"{title(headings, free[0])} may be an index; if so, pass --source {two} --target {three}")
    return free[is_likely:]


def _is_simple_graph(tails: Array, heads: Array) -> bool:
    """Whether two columns make a graph with cycles, and few loops or repeats, as a column of weights would not."""
    pairs = len(np.unique((tails + 1j * heads)[tails != heads]))
    return pairs >= max(0.9 * len(tails), len(np.union1d(tails, heads))) and _share_many(tails, heads)


def _is_index(heading: str, cells: Cells, place: int) -> bool:
    """An index may repeat after a concatenation, so a heading that says so is enough, beside numbers."""
    if says(heading, said.ROW_ID) and are_distinct(cells(place)):
        return True
    return says(heading, said.INDEX) and (are_whole(cells(place)) or are_distinct(cells(place)))


def are_ends(one: Array, other: Array) -> bool:
    """Whether two columns hold ids of one kind, some of them in both."""
    one, other = one[:GLANCE], other[:GLANCE]
    if _holds_numbers(one) != _holds_numbers(other) or (_holds_numbers(one) and not are_whole(one) & are_whole(other)):
        return False
    return bool(np.isin(one, other).any()) and not np.array_equal(one, other)


def are_distinct(values: Array) -> bool:
    return all(len(np.unique(part)) == len(part) for part in (values[:GLANCE], values))


def are_whole(values: Array) -> bool:
    return _holds_numbers(values) and bool((values[:GLANCE] == np.floor(values[:GLANCE])).all())


def _holds_numbers(values: Array) -> bool:
    return values.dtype.kind in "iuf"


def _are_times(values: Array) -> bool:
    """Dates, or Unix times in seconds or any finer unit. Round numbers are likelier amounts."""
    values = values[:GLANCE]
    if not _holds_numbers(values):
        return bool(len(values)) and all(_DATE.match(cell) for cell in values.tolist())
    low, high = UNIX_TIMES
    return any(
        bool(((values >= low * unit) & (values < high * unit)).all() and (values % (10_000 * unit) != 0).any())
        for unit in (1.0, 1e3, 1e6, 1e9)
    )


def _are_years(values: Array) -> bool:
    """Years, alone or as 20261220."""
    values = values[:GLANCE]
    return are_whole(values) and any(
        bool(((values >= 1900 * unit) & (values < 2050 * unit)).all()) for unit in (1, 10_000)
    )
