"""Lists of terminals as text. They have any length, so the first line that names a vertex shows where they start."""

import re
from collections import Counter
from difflib import get_close_matches

from ...tables import headings as said
from ...tables.cells import is_number
from ..text.headers import split_anew
from ..text.rows import TITLE_LINES, Row, usual_width, with_index_heading
from ..unpacking.content import Content
from .lines import rows_of_names
from .sheet import Asked, Sheet


def read_terminals(content: Content, asked: Asked) -> Sheet:
    separator, rows, comments = rows_of_names(content, asked.known)
    counts = Counter(place for row in rows for place, cell in enumerate(row.cells) if cell in asked.known)
    column = min(counts, key=lambda place: (-counts[place], place), default=0)
    start = _start(rows, column, asked.known)
    above, rows = rows[:start], rows[start:]
    width = max((len(row.cells) for row in rows), default=1)
    unknown = [row for row in above if row is not above[-1] or not _is_header(row, column)]
    notes = [f"took line {row.line} of {content.name} ({' '.join(row.cells)}) for a heading" for row in unknown]
    above = above or [row for row in comments if rows and row.line < rows[0].line]
    headings = _headings(content, above[-1], rows, separator, width) if above and width > 1 else []
    return Sheet(rows, headings + [""] * (width - len(headings)), above[-1].line if above else 0, notes=notes)


def _cell(row: Row, column: int) -> str:
    return "".join(row.cells[column : column + 1])


def _is_header(row: Row, column: int) -> bool:
    return said.says(_cell(row, column), said.SITE) or bool(said.matching(row.cells, said.VALUES["demand"]))


def _start(rows: list[Row], column: int, known: dict[str, int]) -> int:
    """The first row of terminals. One that is misspelt or is no vertex stays among them, and so gets refused."""
    has_index = bool(rows) and not rows[0].cells[0]  # Then the first row is a header, even if it is pandas' 0.
    named = (place for place, row in enumerate(rows[:TITLE_LINES]) if _cell(row, column) in known)
    first = next((place for place in named if place or not has_index), None)
    if first is None:
        return int(bool(rows) and _is_header(rows[0], column))
    data, width = rows[first:], usual_width(rows[first:])
    # A line with an empty one below it is a title, and so is a narrow one.
    may_head = [
        place
        for place in range(first)
        if len(rows[place].cells) >= width and rows[place + 1].line == rows[place].line + 1
    ]
    for place in reversed(may_head):
        if _is_header(rows[place], column):
            return place + 1
    for place, row in enumerate(rows[:first]):
        if len(row.cells) <= width and row.cells[0] and _is_like_data(row, column, data, known):
            return place
        if place in may_head and len(row.cells) == width > 1:
            return place + 1
    return first


def _is_like_data(row: Row, column: int, data: list[Row], known: dict[str, int]) -> bool:
    """Whether a cell has the pattern of one below it, or its name is nearly a vertex's."""
    for place, cell in enumerate(row.cells):
        if (place == column or len(row.cells) == len(data[0].cells)) and _pattern(cell) in {
            _pattern(_cell(each, place)) for each in data
        }:
            return True
    name = _cell(row, column).casefold()
    alike = [each.casefold() for each in known if abs(len(each) - len(name)) < 3]
    is_stem = sum(each.startswith(name) for each in alike) > 1
    return not is_stem and not _is_header(row, column) and bool(get_close_matches(name, alike, 1, 0.75))


def _pattern(cell: str) -> str:
    return "0" if is_number(cell) else re.sub(r"\d+", "0", cell)


def _headings(content: Content, header: Row, rows: list[Row], separator: str, width: int) -> list[str]:
    """Empty if the line is a title or a comment. One that may be a header keeps the numbers from becoming demands."""
    is_loose = header.commented or rows[0].line > header.line + 1

    def is_header(cells: list[str]) -> bool:
        return not is_loose or said.says(cells[0], said.VERTEX) or bool(said.matching(cells, said.COORDINATE))

    cells = [cell for cell in (header.cells[0].lstrip("#% "), *header.cells[1:]) if cell or not header.commented]
    if len(cells) >= width and (separator != " " or is_header(cells)):
        return cells if len(cells) == width or separator != " " else _unclear(cells, width)
    apart = split_anew(content, header, width, is_header)
    if apart is not None:
        return apart.cells
    if is_loose or (len(cells) == 1 and said.says(cells[0], said.SITE)):
        return []
    return with_index_heading(content, header, separator) if len(cells) == width - 1 else _unclear(cells, width)


def _unclear(words: list[str], width: int) -> list[str]:
    """Headings that say nothing, for words that cannot be shared out among the columns."""
    return ["", *[f"{words[0]} ..."] * (width - 1)]
