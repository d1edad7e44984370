"""Lists of terminals as text. They have any length, so the first line that names a vertex shows where they start."""

import re
from collections import Counter
from difflib import get_close_matches

from ...tables import headings as said
from ...tables.cells import is_number
from ..text.rows import TITLE_LINES, Row, header_apart, usual_width, with_index_heading
from ..unpacking.content import Content
from .lines import rows_of_names
from .sheet import Asked, Sheet


def read_terminals(content: Content, asked: Asked) -> Sheet:
    separator, rows, comments = rows_of_names(content, asked.known)
    start = _start(rows, asked.known)
    above, rows = rows[:start], rows[start:]
    width = max((len(row.cells) for row in rows), default=1)
    notes = [
        f"took line {row.line} of {content.name} ({' '.join(row.cells)}) for a heading"
        for row in above
        if not _is_header(row.cells)
    ]
    comments = [row for row in comments if rows and row.line < rows[0].line]
    header = (above or comments)[-1] if width > 1 and (above or comments) else None
    headings = [] if header is None else _headings(content, header, rows, separator, width)
    return Sheet(rows, headings + [""] * (width - len(headings)), header.line if header else 0, notes=notes)


def _is_header(cells: list[str]) -> bool:
    return bool(said.matching(cells, said.SITE) or said.matching(cells, said.VALUES["demand"])) or not cells[0]


def _start(rows: list[Row], known: dict[str, int]) -> int:
    """The first row of terminals. One that is misspelt or is no vertex stays among them, and so gets refused."""
    counts = Counter(place for row in rows for place, cell in enumerate(row.cells) if cell in known)
    column = min(counts, key=lambda place: (-counts[place], place), default=0)
    names = ["".join(row.cells[column : column + 1]) for row in rows]
    is_named = [
        name in known and bool(row.cells[0] or place) for place, (name, row) in enumerate(zip(names, rows, strict=True))
    ]
    first = is_named.index(True) if True in is_named[:TITLE_LINES] else min(len(rows), TITLE_LINES)
    for place in reversed(range(first)):
        is_title = place + 1 < len(rows) and rows[place + 1].line > rows[place].line + 1
        if _is_header(rows[place].cells) and not (is_title and place + 1 < first):
            is_wide = len(rows[place].cells) >= usual_width(rows[first:])
            if is_wide or place + 1 == first:
                return place + 1
    if True not in is_named[:TITLE_LINES]:
        return 0
    width = usual_width(rows[first:])
    for place, row in enumerate(rows[:first]):
        if len(row.cells) <= width and _is_like_data(row, names[place], rows[first], names[first:], known):
            return place
        if len(row.cells) == width > 1 and rows[place + 1].line == row.line + 1:
            return place + 1
    return first


def _is_like_data(row: Row, name: str, data: Row, listed: list[str], known: dict[str, int]) -> bool:
    """Whether it has numbers where a terminal has, or a name of their pattern, or nearly a vertex's."""
    if len(row.cells) == len(data.cells) and any(
        map(all, zip(map(is_number, row.cells), map(is_number, data.cells), strict=True))
    ):
        return True
    if re.sub(r"\d+", "0", name) in {re.sub(r"\d+", "0", each) for each in listed}:
        return True
    folded = [each.casefold() for each in known if abs(len(each) - len(name)) < 3]
    is_stem = sum(each.startswith(name.casefold()) for each in folded) > 1
    return not is_stem and bool(get_close_matches(name.casefold(), folded, 1, 0.75))


def _headings(content: Content, header: Row, rows: list[Row], separator: str, width: int) -> list[str]:
    """Empty if the line is a title or a comment. One that may be a header keeps the numbers from becoming demands."""

    is_loose = header.commented or rows[0].line > header.line + 1

    def is_header(cells: list[str]) -> bool:
        return not is_loose or said.says(cells[0], said.VERTEX) or bool(said.matching(cells, said.COORDINATE))

    cells = [cell for cell in (header.cells[0].lstrip("#% "), *header.cells[1:]) if cell or not header.commented]
    if len(cells) >= width and (separator != " " or is_header(cells)):
        return cells if len(cells) == width or separator != " " else _unclear(cells, width)
    full = [row for row in rows if len(row.cells) == width]
    apart = header_apart(content, [header._replace(cells=[]), *full], width, is_header)
    if apart is not None:
        return apart.cells
    if is_loose or (len(cells) == 1 and said.says(cells[0], said.SITE)):
        return []
    return with_index_heading(content, header, separator) if len(cells) == width - 1 else _unclear(cells, width)


def _unclear(words: list[str], width: int) -> list[str]:
    """Headings that say nothing, for words that cannot be shared out among the columns."""
    return ["", *[f"{words[0]} ..."] * (width - 1)]
