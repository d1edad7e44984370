"""Writes each vertex's cluster as text, CSV or JSON, and a table of the clusters."""

import json
import math
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import IO, Any

from ...tables.cells import NUMBER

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


def json_lines(labels: list[int], names: Sequence[str]) -> Iterator[str]:
    """One object, with a label for each name."""
    yield "{"
    for place, (name, label) in enumerate(zip(names, labels, strict=True)):
        yield f"{',' * bool(place)}\n{json.dumps(name)}: {label}"
    yield "\n}\n"


def table_lines(columns: dict[str, list[Any]], separator: str = ",") -> Iterator[str]:
    yield separator.join(columns) + "\n"
    for row in zip(*columns.values(), strict=True):
        yield separator.join(_quoted(escape_formula(str(cell))) for cell in row) + "\n"


def records(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    """The rows of a table for JSON, which has null in place of infinity."""
    rows = zip(*columns.values(), strict=True)
    return [{name: None if cell == math.inf else cell for name, cell in zip(columns, row, strict=True)} for row in rows]


def record_lines(columns: dict[str, list[Any]]) -> Iterator[str]:
    yield json.dumps(records(columns), indent=1) + "\n"


def write_lines(file: IO[bytes], lines: Iterable[str]) -> None:
    lines = iter(lines)
    while block := "".join(islice(lines, 1 << 16)):
        file.write(block.encode())
