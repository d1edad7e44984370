"""Headers that are separated differently from their rows."""

import csv
from collections.abc import Callable, Sequence
from itertools import islice, pairwise

from ...tables.cells import is_number
from ..unpacking.content import Content
from .rows import COMMENTS, TITLE_LINES, Row

IsHeader = Callable[[list[str]], object]


def split_anew(content: Content, row: Row, width: int, is_header: IsHeader, is_doubtful: bool = False) -> Row | None:
    """So many words, if some separator gives them. Titles have blanks too, so there ``is_header`` has to agree."""
    text = next(islice(content.lines(), row.line - 1, None))[2].lstrip(COMMENTS + " " if row.commented else "")
    lines = [text.strip(" ")[: csv.field_size_limit()]]
    for separator in "\t;|, ":
        cells = [cell.strip() for cell in next(csv.reader(lines, delimiter=separator, skipinitialspace=True))]
        is_words = len(cells) == width and all(cells[1:]) and not any(map(is_number, cells))
        if is_words and (is_header(cells) or not (is_doubtful or row.commented or separator == " " or ", " in text)):
            return Row(row.line, cells, False)
    return None


def header_apart(content: Content, rows: Sequence[Row], width: int, is_header: IsHeader) -> Row | None:
    """A row that is such a header for the data right below it. No word in or above it comes up again."""
    for place, (above, row) in enumerate(pairwise(rows[:TITLE_LINES]), 1):
        if width < 2 or len(above.cells) == width or len(row.cells) != width:
            continue
        is_words = any(map(is_number, rows[-1].cells)) and not any(map(is_number, row.cells))
        if (is_words or is_header(row.cells)) and not any(
            set(row.cells) & set(each.cells) for each in rows[place + 1 :]
        ):
            return None  # The table has a header of its own.
        earlier = [each.cells for each in rows[: place - 1] if len(each.cells) == width and not each.commented]
        found = split_anew(content, above, width, is_header, is_doubtful=bool(earlier))
        below = {cell for each in rows[place:] for cell in each.cells}
        if found and all(map(below.isdisjoint, [found.cells, *earlier])):
            return found
    return None
