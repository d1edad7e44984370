"""Splits lines of text that hold the names of vertices, whatever characters those have."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..text.rows import Row, find_separator, read_rows
from ..unpacking.content import Content
from ..writing.labels import CSV_HEADER, unescape_formula


def rows_of_names(content: Content, known: dict[str, int]) -> tuple[str, list[Row], list[Row]]:
    """The separator, the rows and the comments of a file in which a line may be just a name."""
    lines = {number: text for number, _, text in content.lines()}
    bare = {number: text.strip() for number, text in lines.items() if text.strip() in known}
    others = "".join(f"{text}\n" for number, text in lines.items() if number not in bare)
    separator = find_separator(replace(content, data=others.encode()), 1)
    rows = [
        Row(row.line, [bare[row.line]], False) if row.line in bare else row
        for row in named_rows(content, separator, known)
    ]
    return separator, [row for row in rows if not row.commented], [row for row in rows if row.commented]


def named_rows(content: Content, separator: str, known: dict[str, int]) -> Iterator[Row]:
    """Cells are trimmed, but each that stands for a vertex is that vertex's name, with any blanks that it has."""
    by_trimmed = {name.strip(): name for name in known}
    # Every line end in a file has become a line feed, those inside names too.
    as_typed = {re.sub(r"\r+\n?", "\n", name): name for name in known if "\r" in name}
    by_trimmed |= {typed.strip(): name for typed, name in as_typed.items()}
    is_ours = False
    for row in read_rows(content, separator, trim=False):
        cells = [unescape_formula(row.cells[0]), *row.cells[1:]] if is_ours else row.cells
        cells = [cell if cell in known else as_typed.get(cell) or cell.strip() for cell in cells]
        if cells[0] not in known and len(cells) > 1:
            cells[0] = by_trimmed.get(cells[0], cells[0])
        is_ours = is_ours or tuple(cells) == CSV_HEADER
        yield Row(row.line, cells, row.commented and cells[0] not in known)
