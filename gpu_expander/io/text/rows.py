"""Tables as people and spreadsheets save them: separators, quotes, comments, empty rows and decimal commas."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...backends.base import Array
from ...tables.cells import NUMBER, SPACED, is_number
from ..unpacking.content import Content

SAMPLE = 200
"""Lines looked at to find a table's layout."""
TITLE_LINES = 20
"""A header is looked for this far down."""
COMMENTS = "#%"

_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|(\S+)')
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(\{mark}[0-9]{{3}})+(\{point}[0-9]*)?") for mark, point in (",.", ".,")
}


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""
    commented: bool
    """Whether the line starts with a comment mark. It may still be data, such as a hashtag."""


def find_separator(content: Content, ids: int) -> str:
    """A space stands for any run of blanks. The first ``ids`` columns hold no decimal commas."""
    texts = (text for _, _, text in content.lines() if text.strip() and text.lstrip()[0] not in COMMENTS)
    sample = [re.sub(r'"[^"]*"', "q", text).strip(" ") for text in islice(texts, SAMPLE)]
    if sample and re.fullmatch(r"sep=[,;|\t]", sample[0]):
        return sample[0][-1]
    body = sample[len(sample) // 2 :]  # A title may have any shape.
    for separator in "\t;|,":
        if 2 * sum(separator in text for text in body) <= len(body):
            continue
        words = [text.split() for text in body]
        if separator == "," and all(
            len(row) > ids and "," not in "".join(row[:ids]) and all(map(is_number, row[ids:])) for row in words
        ):
            break
        numeric = all(all(map(NUMBER.fullmatch, row)) for row in words)
        if separator == "\t" and numeric and any(" " in text or "\t\t" in text.rstrip() for text in body):
            break
        return separator
    return " "


def read_rows(content: Content, separator: str, trim: bool = True) -> Iterator[Row]:
    """Lazily, the rows that are not empty. Without ``trim``, cells between separators keep the blanks around them."""
    stream = io.TextIOWrapper(io.BytesIO(content.data), "utf-8", newline="\n")
    line = 0
    for text in stream:
        line += 1
        start, commented = line, text.lstrip().startswith(tuple(COMMENTS))
        if separator == " ":
            cells = text.split() if '"' not in text else [b or a.replace('""', '"') for a, b in _WORD.findall(text)]
        elif '"' not in text or commented:
            cells = text.removesuffix("\n").split(separator)
        else:
            reader = csv.reader(_from(text, stream), delimiter=separator, skipinitialspace=True)
            try:
                cells = next(reader)
            except (csv.Error, EOFError):
                raise content.error(start, "a quote is opened and never closed") from None
            line += reader.line_num - 1
        if trim and separator != " ":
            cells = [cell.strip() for cell in cells]
        while cells and not cells[-1].strip():
            cells.pop()
        if cells and not (start == 1 and text.startswith("sep=") and len(text) <= 6):
            yield Row(start, cells, commented)


def _from(first: str, rest: Iterator[str]) -> Iterator[str]:
    yield first
    for line in rest:  # noqa: UP028  (yield from would close the stream with this generator)
        yield line
    raise EOFError


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells, and among equals the largest."""
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def parse_floats(content: Content, cells: Sequence[str], lines: Sequence[int], what: str, decimal: str | None) -> Array:
    """One column of numbers. Its cells together decide whether a comma is the decimal mark."""
    point = decimal or _decimal_mark(content, cells, lines)
    group = ",."[point == ","]
    values = np.empty(len(cells))
    for place, cell in enumerate(cells):
        plain = cell
        if point == "," or not NUMBER.fullmatch(cell):
            plain = cell.replace("\u2212", "-")
            if SPACED.fullmatch(plain) or _GROUPED[group].fullmatch(plain):
                plain = re.sub(rf"[^0-9+\-{point}]", "", plain)
            plain = "" if group in plain else plain.replace(point, ".")
            if not NUMBER.fullmatch(plain):
                cause = f"{cell[:40]!r} is not a finite number" if cell else "is missing"
                mark = f", as the decimal mark is {point!r}" if group in cell else ""
                raise content.error(lines[place], f"the {what} {cause}{mark}")
        values[place] = float(plain)
    return values


def _decimal_mark(content: Content, cells: Sequence[str], lines: Sequence[int]) -> str:
    commas = [place for place, cell in enumerate(cells) if "," in cell and is_number(cell)]
    if any(not _GROUPED[","].fullmatch(cells[place]) for place in commas):
        return ","
    if not commas or any(cell.count(",") > 1 or ("." in cell and not _GROUPED["."].fullmatch(cell)) for cell in cells):
        return "."
    raise content.error(
        lines[commas[0]],
        f"{cells[commas[0]]!r} is ambiguous: its comma may mark decimals or thousands. Pass --decimal , or --decimal .",
    )


def with_index_heading(content: Content, header: Row, separator: str) -> list[str]:
    """The headings of a table that has one more column. R's write.table leaves out that of its row names."""
    text = next(islice(content.lines(), header.line - 1, None))[2]
    return [*header.cells, ""] if separator != " " and text.endswith(separator) else ["", *header.cells]
