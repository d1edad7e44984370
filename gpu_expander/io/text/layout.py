"""Finds where a table of edges starts, below any title, header or count lines."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

from ...tables.cells import is_number
from ...tables.headings import is_head_and_tail, names_both_ends, normalise
from ..options import Options
from .rows import COMMENTS, TITLE_LINES, Row, read_rows, usual_width, with_index_heading
from .sample import Sample


@dataclass(frozen=True)
class Layout:
    first_line: int
    rows: list[Row]
    """The first rows of edges."""
    headings: list[str]
    """One for each column, and all empty if there is no header."""
    above: str = "no header"
    """What stands above the edges, in words."""
    notes: list[str] = field(default_factory=list)

    @property
    def width(self) -> int:
        return len(self.headings)


def layout_below(sample: Sample, start: int, headings: list[str], above: str, notes: list[str]) -> Layout:
    """The table that starts at one of the sample's rows."""
    rows, width = sample.rows[start:], usual_width(sample.rows[start:])
    if headings and len(headings) == width - 1 and _has_row_names(rows, width):
        headings = (
            with_index_heading(sample.text, sample.rows[start - 1], sample.separator) if start else ["", *headings]
        )
    first_line = sample.rows[start - 1].line + 1 if start else rows[0].line
    return Layout(first_line, rows, headings or [""] * width, above, notes)


def _has_row_names(rows: list[Row], width: int) -> bool:
    """R's write.table gives the row names no heading."""
    return all(len(row.cells) == width for row in rows) and len({row.cells[0] for row in rows}) == len(rows)


def find_layout(sample: Sample) -> Layout:
    """What the first rows show. A first row that could be an edge is taken for one here."""
    rows, options = sample.rows, sample.options
    start, headings = (0, []) if options.header is False else _find_header(rows, options)
    if sample.header_apart in rows:
        start, headings = rows.index(sample.header_apart) + 1, sample.header_apart.cells
    if options.header and not start:
        start, headings = 1, rows[0].cells if len(rows[0].cells) >= sample.width - 1 else []
        headings = [] if len(headings) < sample.width and all(map(is_number, headings)) else headings
    titles = start - bool(headings)
    notes = [f"skipped {titles} title line(s) above the table"] if titles else []
    above = f"header on line {rows[start - 1].line}" if headings else "no header"
    comments = list(takewhile(lambda row: row.commented, read_rows(sample.text, sample.separator)))
    width = usual_width(rows[start:])
    if not headings and comments and options.header is not False:
        cells = [comments[-1].cells[0].lstrip(COMMENTS + " "), *comments[-1].cells[1:]]
        cells = cells if cells[0] else cells[1:]
        is_tight = sample.separator != " " and re.match(r"#\w", comments[-1].cells[0]) is not None
        is_words = is_tight and not any(map(is_number, cells)) and any(map(is_number, rows[-1].cells))
        if len(cells) == width and (names_both_ends(cells) or _has_named(cells, options) or is_words):
            headings, above = cells, f"header on line {comments[-1].line}"
        elif not start and is_hashtag(comments[-1], width) and not all(map(is_number, rows[-1].cells[:2])):
            raise sample.text.error(
                comments[-1].line, "this may be a comment or an edge; add a header, or a space after the mark"
            )
    return layout_below(sample, start, headings, above, notes)


def _has_named(cells: list[str], options: Options) -> bool:
    named = {
        normalise(name) for name in (options.source, options.target, options.weight) if name and not name.isdecimal()
    }
    return bool(named) and named <= set(map(normalise, cells))


def is_hashtag(row: Row, width: int) -> bool:
    return len(row.cells) == width and re.fullmatch(r"[#%]\w\S*", row.cells[0]) is not None


def _find_header(rows: list[Row], options: Options) -> tuple[int, list[str]]:
    """The index of the first row of data, and the headings, if any."""
    width = usual_width(rows)
    for place, row in enumerate(rows[:TITLE_LINES]):
        later = {cell for other in rows[place + 1 :] if other.cells != row.cells for cell in other.cells}
        is_first = not any(len(above.cells) == width and is_number(above.cells[-1]) for above in rows[:place])
        # Two names such as v1 and v2 are vertices, and no headings, if the rows above them share names too.
        earlier = [cell for above in rows[:place] if len(above.cells) == width for cell in above.cells]
        is_first = is_first and {*earlier}.isdisjoint({*row.cells, *later} - {""})
        known = (
            is_first and (names_both_ends(row.cells) or is_head_and_tail(row.cells)) and later.isdisjoint(row.cells[:2])
        )
        if (known or _has_named(row.cells, options)) and (
            len(row.cells) >= width or not any(names_both_ends(other.cells) for other in rows[place + 1 : TITLE_LINES])
        ):
            return place + 1, row.cells
    if not rows[0].cells[0] and len(rows) > 1 and len(rows[0].cells) >= width > 2:
        return 1, rows[0].cells  # An edge cannot start with an empty cell, and the heading of an index does.
    # Otherwise a header is words above columns of numbers.
    start = next((place for place, row in enumerate(rows[:TITLE_LINES]) if _has_values(row, width)), 0)
    body = rows[start:]
    if start and any(all(len(row.cells) > c and is_number(row.cells[c]) for row in body) for c in range(width)):
        header = rows[start - 1].cells
        later = {cell for row in body for cell in row.cells}
        if later.isdisjoint(header[:2]):
            return start, header if len(header) == width or _is_from_r(header, body) else []
    return 0, []


def _is_from_r(header: list[str], body: list[Row]) -> bool:
    """Whether the rows have one cell more than the header, which numbers them from 1."""
    numbered = all(
        row.cells[0] == str(place) and len(row.cells) == len(header) + 1 for place, row in enumerate(body, 1)
    )
    return numbered and len(header) > 1


def _has_values(row: Row, width: int) -> bool:
    return any(map(is_number, row.cells)) and (len(row.cells) == width or is_number(row.cells[0]))
