"""Matches the rows of a file of demands, terminals or labels with a graph's vertices."""

import re
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ...backends import backend_holding
from ...backends.base import Array
from ...csr.assembly import check_values
from ...errors import InputError
from ...graphs.naming import FOR_THE_REST
from ...tables.headings import title
from ...tables.values import FOR_ONE_EACH, check_heading, choose_value_columns
from ..text.rows import Row, parse_floats
from ..unpacking.content import Content
from .formats import sheet_in
from .groups import entries_of_groups
from .sheet import Asked, Entry, Sheet

_WHOLE = re.compile(r"-?[0-9]{1,18}(\.0*)?")
_NOT_A_NUMBER = ("nan", "NaN", "NA", "<NA>", "None", "null")
"""How NumPy, pandas, R and JSON write a missing number. Among labels that are words, only the first two count."""


class Column(NamedTuple):
    cells: list[str | None]
    """Each vertex's, or None if the file leaves it out."""
    lines: list[int]
    how: str
    """What was read, in words."""
    notes: list[str]


def read_demands(content: Content, asked: Asked, decimal: str | None = None) -> tuple[Array, Column]:
    """Among terminals, a vertex that is not named has 0. An empty cell could mean 0 or 1, and is refused."""
    column = _read_column(content, asked)
    cells = ["0" if cell is None else cell for cell in column.cells]
    if asked.is_terminals and "" in cells:
        vertex = cells.index("")
        cause = f"the demand of {list(asked.known)[vertex]!r} is missing. Write it, as 0 for none{FOR_ONE_EACH}"
        raise content.error(column.lines[vertex], cause)
    demands = parse_floats(content, cells, column.lines, "demand", decimal)
    check_values(backend_holding(demands), demands, lambda v: f"{content.place(column.lines[v])}: the demand")
    return demands, column


def read_labels(content: Content, asked: Asked) -> tuple[Array, Column]:
    """Integers where all labels are, else strings. If some may lack, those are None."""
    column = _read_column(content, asked)
    cells = [cell or "" for cell in column.cells]
    words = [cell for cell in set(cells) if cell and not _WHOLE.fullmatch(cell)]
    lacking = ("", *(_NOT_A_NUMBER if set(words) <= set(_NOT_A_NUMBER) else _NOT_A_NUMBER[:2]))
    if not asked.may_lack:
        if "" in cells:
            raise content.error(column.lines[cells.index("")], f"the label is missing{FOR_THE_REST['label']}")
        column.notes.extend(f"{word} is taken for a label{FOR_THE_REST['label']}" for word in lacking if word in words)
        lacking = ("",)
    convert = (lambda cell: int(cell.partition(".")[0])) if set(words) <= set(lacking) else str
    labels = [None if cell in lacking else convert(cell) for cell in cells]
    return np.array(labels, object if None in labels else None), column


def _read_column(content: Content, asked: Asked) -> Column:
    sheet = sheet_in(content, asked)
    rows, headings = sheet.rows, sheet.headings
    if headings is None or len(headings) == 1:
        if headings is None and asked.what != "label":
            raise content.error(None, f"the file lists clusters, and no {asked.what}s")
        if headings is None and (asked.vertex or asked.value):
            raise content.error(None, "the file lists clusters, so it has no columns to choose from")
        if headings is None:
            return _matched(content, entries_of_groups(sheet), asked, "each cluster's vertices", sheet.notes)
        if asked.is_terminals and not asked.value:
            entries = [Entry(row.line, row.cells[0], "1") for row in rows]
            return _matched(content, entries, asked, "one name a line", sheet.notes)
        if asked.is_terminals:
            raise content.error(None, "the file has only the names of the terminals, and no column of demands")

    columns = [["".join(row.cells[place : place + 1]) for row in rows] for place in range(len(headings))]
    try:
        if len(headings) == 1 and not asked.value:
            check_heading(headings, 0, asked.sought)
        chosen = None if len(headings) == 1 else choose_value_columns(headings, columns, asked.sought)
    except InputError as error:
        raise content.error(sheet.header_line, str(error)) from None
    if chosen is None:
        return _in_order(content, sheet, asked, "one a line, in vertex order")
    vertex, value, notes = chosen
    cells, taken = (["1"] * len(rows), "1 each") if value is None else (columns[value], title(headings, value))
    if asked.is_terminals and value is not None and not headings[value]:  # In a plain list, a name alone has 1.
        cells = [cell if len(row.cells) > 1 else "1" for row, cell in zip(rows, cells, strict=True)]
    notes = sheet.notes + notes
    if vertex is None:
        notes.append(f"no column of {content.name} holds the vertices, so its rows are taken in vertex order")
        alone = [Row(row.line, [cell], False) for row, cell in zip(rows, cells, strict=True)]
        return _in_order(content, Sheet(alone, notes=notes), asked, f"{taken}, in vertex order")
    entries = [Entry(row.line, *pair) for row, *pair in zip(rows, columns[vertex], cells, strict=True)]
    return _matched(content, entries, asked, f"{taken}, by the vertices in {title(headings, vertex)}", notes)


def _matched(content: Content, entries: list[Entry], asked: Asked, how: str, notes: list[str]) -> Column:
    known, what, n = asked.known, asked.what, len(asked.known)
    cells: list[str | None] = [None] * n
    lines = [0] * n
    for line, name, cell in entries:
        if name not in known:
            raise content.error(line, f"the graph has no vertex {name!r}{_hint_on_names(name, asked)}")
        vertex = known[name]
        if cells[vertex] is not None:
            where = f", on line {lines[vertex]}" if lines[vertex] else ""
            overlap = "; clusters must not overlap" if what == "label" and cell != cells[vertex] else ""
            raise content.error(line, f"vertex {name!r} already has a {what}{where}{overlap}")
        cells[vertex], lines[vertex] = cell, line
    if not entries and n:
        raise content.error(None, "the file names no vertex")
    if None in cells and not asked.may_lack:
        first = list(known)[cells.index(None)]
        cause = f"the file ends with no {what} for {cells.count(None)} of {n} vertices, such as {first!r}"
        raise content.error(entries[-1].line, cause + FOR_THE_REST[what])
    return Column(cells, lines, how, notes)


def _hint_on_names(name: str, asked: Asked) -> str:
    for other in asked.known:
        if normalize("NFKC", other) == normalize("NFKC", name):
            return f"; {name!a} is not {other!a}, though they look alike"
    return "" if asked.graph.names else f"; its vertices are numbered from {asked.graph._first_number}"


def _in_order(content: Content, sheet: Sheet, asked: Asked, how: str) -> Column:
    rows, what, names, n = sheet.rows, asked.what, asked.graph.names, asked.graph.num_vertices
    rest = FOR_THE_REST[what] if what == "demand" and len(rows) < n else ""
    if names and (asked.graph._is_reordered or not any(list(names) == list(map(str, range(k, k + n))) for k in (0, 1))):
        if not sheet.has_own_order:
            cause = f"the graph's vertices have names, so each {what} needs its vertex's name before it{rest}"
            raise content.error(rows[0].line if rows else 1, cause)
        sheet.notes.append(f"{content.name} has no names, so its {what}s are taken in the order of Graph.names")
    for row in rows:
        if len(row.cells) > 1:
            raise content.error(row.line, f"expected one {what} and found {len(row.cells)} columns")
    if len(rows) != n:
        line = rows[min(n, len(rows) - 1)].line if rows else 1
        raise content.error(line, f"the file has {len(rows)} {what}s, and the graph {n} vertices{rest}")
    return Column([row.cells[0] for row in rows], [row.line for row in rows], how, sheet.notes)
