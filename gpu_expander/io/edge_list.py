"""Edge lists: plain, SNAP, KONECT, CSV and TSV. Ids are names."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..backends.base import Array
from ..errors import InputError
from ..graphs.assembly import EdgeList
from ..graphs.columns import find_columns, names_both_ends, normalise
from .content import Content
from .numbers import PLAIN, scan_numbers
from .parsed import Options, Parsed
from .tables import (
    COMMENTS,
    SAMPLE,
    Row,
    check_decoded,
    find_separator,
    is_number,
    parse_floats,
    read_rows,
    usual_width,
)

KONECT = re.compile(rb"\s*%\s*(sym|asym|bip)[ \t]+(\w+)[ \t]*\n(?:%[ \t]*([0-9]{1,18})(?:[ \t]+[0-9]+){2}[ \t]*\n)?")
TITLE_LINES = 20
"""A header is looked for this far down."""


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int
    width: int
    has_header: bool
    numeric_ids: bool
    source: int
    target: int
    weight: int | None
    notes: list[str]


def read_edge_list(content: Content, options: Options, separator: str | None = None) -> Parsed:
    konect = KONECT.match(content.data)
    if konect and konect[2] == b"unweighted" and options.weight is None:
        options = replace(options, unweighted=True)
    layout = _find_layout(content, options, separator or find_separator(content, 2))
    if layout is None:
        return Parsed(EdgeList(0, np.zeros(0, np.int32), np.zeros(0, np.int32), None), lambda edge: 1, [])
    two_sides = bool(konect and konect[1] == b"bip")
    parsed = None if two_sides or options.decimal == "," else _read_numeric(content, layout)
    parsed = parsed or _read_named(content, layout, options, two_sides)
    if konect and konect[3]:
        # KONECT counts a pair's repeats whether they are listed or given as a weight.
        promised, (_, tails, _, weights) = int(konect[3]), parsed.edges
        if len(tails) < promised and (weights is None or weights.sum() != promised):
            cause = f"the file ends after {len(tails)} of the {promised} edges that it promises"
            raise content.error(parsed.line_of(len(tails) - 1), cause)
    return parsed


def _find_layout(content: Content, options: Options, separator: str) -> Layout | None:
    comments, rows = [], []
    for row in read_rows(content, separator):
        if not row.commented:
            rows.append(row)
        elif not rows:
            comments = [row]
        if len(rows) == SAMPLE:
            break
    if not rows:
        return None
    start, headings = _find_header(rows, options)
    body, notes = rows[start:], []
    if start > bool(headings):
        notes.append(f"skipped {start - bool(headings)} title line(s) above the table")
    width = len(headings) or usual_width(body)
    if not headings and comments:
        cells = [comments[0].cells[0].lstrip(COMMENTS + " "), *comments[0].cells[1:]]
        cells = cells if cells[0] else cells[1:]
        headings = cells if len(cells) == width and (names_both_ends(cells) or _has_named(cells, options)) else []
    try:
        wanted = None if options.unweighted else options.weight
        source, target, weight = find_columns(headings or [""] * width, options.source, options.target, wanted)
    except InputError as error:
        raise content.error(rows[max(start - 1, 0)].line, str(error)) from None
    unused = [repr(heading) for place, heading in enumerate(headings) if heading and place not in (source, target)]
    if weight is None and unused and not options.unweighted:
        notes.append(f"read as unweighted; --weight can name one of {', '.join(unused)}")
    numeric = all(
        is_number(cell) for row in body for cell in row.cells[source : source + 1] + row.cells[target : target + 1]
    )
    first_line = rows[start - 1].line + 1 if start else rows[0].line
    if not numeric and not start and comments and _is_hashtag(comments[0], width):
        raise content.error(
            comments[0].line, "this may be a comment or an edge; add a header, or a space after the mark"
        )
    weight = None if options.unweighted else weight
    return Layout(separator, first_line, width, bool(headings), numeric, source, target, weight, notes)


def _has_named(cells: list[str], options: Options) -> bool:
    named = {
        normalise(name) for name in (options.source, options.target, options.weight) if name and not name.isdecimal()
    }
    return bool(named) and named <= set(map(normalise, cells))


def _is_hashtag(row: Row, width: int) -> bool:
    return len(row.cells) == width and re.fullmatch(r"[#%]\w\S*", row.cells[0]) is not None


def _find_header(rows: list[Row], options: Options) -> tuple[int, list[str]]:
    """The index of the first row of data, and the headings, if any."""
    width = usual_width(rows)
    for place, row in enumerate(rows[:TITLE_LINES]):
        later = {cell for other in rows[place + 1 :] if other.cells != row.cells for cell in other.cells}
        is_first = not any(len(above.cells) == width and is_number(above.cells[-1]) for above in rows[:place])
        known = is_first and names_both_ends(row.cells) and later.isdisjoint(row.cells[:2])
        if (known or _has_named(row.cells, options)) and (
            len(row.cells) >= width or not any(names_both_ends(other.cells) for other in rows[place + 1 : TITLE_LINES])
        ):
            return place + 1, row.cells
    # Otherwise a header is words above columns of numbers.
    start = next((place for place, row in enumerate(rows[:TITLE_LINES]) if _has_values(row, width)), 0)
    body = rows[start:]
    if start and any(all(len(row.cells) > c and is_number(row.cells[c]) for row in body) for c in range(width)):
        header = rows[start - 1].cells
        later = {cell for row in body for cell in row.cells}
        if later.isdisjoint(header[:2]):
            return start, header if len(header) == width else []
    return 0, []


def _has_values(row: Row, width: int) -> bool:
    return any(map(is_number, row.cells)) and (len(row.cells) == width or is_number(row.cells[0]))


def _read_numeric(content: Content, layout: Layout) -> Parsed | None:
    """The fast path, for a table of numbers whose ids are plain integers. Vertices are in numeric order."""
    offset = next(islice(content.lines(), layout.first_line - 1, None), (0, len(content.data)))[1]
    separator = layout.separator.replace("\t", " ")
    numbers = scan_numbers(content, offset, layout.first_line, separator, COMMENTS) if layout.numeric_ids else 0
    if isinstance(numbers, int) or ((numbers.counts > 0) & (numbers.counts != layout.width)).any():
        return None
    table, plain = numbers.values.reshape(-1, layout.width), numbers.plain.reshape(-1, layout.width)
    if not (plain[:, layout.source].all() and plain[:, layout.target].all()):
        return None
    ids, tails, heads = _rank(table[:, layout.source], table[:, layout.target])
    edges = EdgeList(len(ids), tails, heads, None if layout.weight is None else table[:, layout.weight].copy())
    return Parsed(edges, replace(numbers, values=None).line_of_row, list(map(str, ids.tolist())), layout.notes)


def _rank(tails: Array, heads: Array) -> tuple[Array, Array, Array]:
    """The distinct ids in order, and the ends as indices into them."""
    limit = int(max(tails.max(initial=0), heads.max(initial=0))) + 1
    if limit > min(8 * len(tails), 2**31):
        ids, ranks = np.unique(np.concatenate([tails, heads]).astype(np.int64), return_inverse=True)
        return ids, ranks[: len(tails)].astype(np.int32), ranks[len(tails) :].astype(np.int32)
    used, tails, heads = np.zeros(limit, bool), tails.astype(np.int32), heads.astype(np.int32)
    used[tails] = used[heads] = True
    if used.all():
        return np.arange(limit), tails, heads
    places = np.cumsum(used, dtype=np.int32) - 1
    return np.flatnonzero(used), places[tails], places[heads]


def _read_named(content: Content, layout: Layout, options: Options, two_sides: bool) -> Parsed:
    numbers: dict[str, int] = {}
    ends: list[int] = []
    weights, lines = [], []
    sides = [(layout.source, "left:" * two_sides), (layout.target, "right:" * two_sides)]
    for row in read_rows(content, layout.separator):
        line, cells, commented = row
        if line < layout.first_line or (commented and (layout.numeric_ids or not _is_hashtag(row, layout.width))):
            continue
        if len(cells) != layout.width:
            cells = _fit(content, row, layout, options)
        for column, prefix in sides:
            name = prefix + cells[column]
            if name not in numbers:
                if not cells[column]:
                    raise content.error(line, "an end of the edge is missing")
                check_decoded(content, line, name)
                numbers[name] = len(numbers)
            ends.append(numbers[name])
        if layout.weight is not None:
            weights.append(cells[layout.weight])
        lines.append(line)
    names, pairs = list(numbers), np.array(ends, np.int32)
    if all(map(PLAIN.fullmatch, names)):
        ids, ranks = np.unique(np.array(names, np.int64), return_inverse=True)
        names, pairs = list(map(str, ids.tolist())), ranks.astype(np.int32)[pairs]
    values = None if layout.weight is None else parse_floats(content, weights, lines, "weight", options.decimal)
    line_of: Callable[[int], int] = lines.__getitem__
    return Parsed(
        EdgeList(len(names), pairs[::2], pairs[1::2], values), line_of, names, layout.notes + _lookalikes(names)
    )


def _lookalikes(names: list[str]) -> list[str]:
    """A note if names differ only in letter case or Unicode form. They stay apart, as ids are kept as typed."""
    seen: dict[str, str] = {}
    pairs = [(seen.setdefault(unicodedata.normalize("NFKC", name).casefold(), name), name) for name in names]
    alike = [f"{one!a} and {other!a}" for one, other in pairs if one != other]
    return [f"kept apart {len(alike)} name(s) that look like another, such as {alike[0]}"] if alike else []


def _fit(content: Content, row: Row, layout: Layout, options: Options) -> list[str]:
    """A row may leave out unused cells at its end, or end in a comment. Anything else is refused."""
    cells, extra = row.cells, row.cells[layout.width :]
    if extra and (extra[0][:1] in tuple(COMMENTS) or (options.unweighted and layout.separator == " ")):
        return cells
    if not extra and layout.has_header and layout.separator != " ":
        return cells + [""] * (layout.width - len(cells))
    if not extra and len(cells) > max(layout.source, layout.target, layout.weight or 0):
        return cells
    raise content.error(row.line, f"expected {layout.width} columns and found {len(cells)}")
