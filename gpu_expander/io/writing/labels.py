"""Writes each vertex's cluster as text or CSV, and a table of the clusters."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import BinaryIO

from ..text.numbers import NUMBER

CSV_HEADER = ("vertex", "cluster")
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NEEDS_QUOTES = re.compile(r'^[#%\s\ufeff]|[",;|\t\r\n]|\s$|^$')


def escape_formula(name: str) -> str:
    """A leading apostrophe makes a spreadsheet take the cell as text. Negative numbers are harmless."""
    return "'" + name if _FORMULA.match(name) and (name[0] == "+" or not NUMBER.fullmatch(name)) else name


def unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def text_lines(labels: list[int], names: Sequence[Hashable] | None) -> Iterator[str]:
    """One label a line, after the vertex's name and a tab if it has one."""
    if names is None:
        return (f"{label}\n" for label in labels)
    return (f"{_quoted(str(name))}\t{label}\n" for name, label in zip(names, labels, strict=True))


def csv_lines(labels: list[int], names: Sequence[Hashable]) -> Iterator[str]:
    yield ",".join(CSV_HEADER) + "\n"
    for name, label in zip(names, labels, strict=True):
        yield f"{_quoted(escape_formula(str(name)))},{label}\n"


def table_lines(columns: Sequence[str], rows: Iterable[dict[str, object]]) -> Iterator[str]:
    """Rows of figures as CSV."""
    yield ",".join(columns) + "\n"
    for row in rows:
        yield ",".join(_quoted(escape_formula(str(row[name]))) for name in columns) + "\n"


def write_lines(file: BinaryIO, lines: Iterable[str]) -> None:
    lines = iter(lines)
    while block := "".join(islice(lines, 1 << 16)):
        file.write(block.encode())
