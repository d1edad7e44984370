"""Files with one value for each vertex: demands and labels. Values stand alone in vertex order, or beside ids."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from unicodedata import normalize

import numpy as np

from ...backends import backend_holding
from ...backends.base import Array
from ...csr.assembly import check_values
from ...errors import InputError
from ...graphs.graph import Graph
from ...tables.headings import matching, title
from ..text.rows import (
    Row,
    check_decoded,
    find_separator,
    is_number,
    parse_floats,
    read_rows,
    usual_width,
    with_index_heading,
)
from ..unpacking.content import Content
from ..writing.labels import CSV_HEADER, unescape_formula
from .columns import HEADINGS, VERTEX, Asked, choose_value_columns

_DECIMAL_COMMA = re.compile(r"[+-]?([0-9]+|[0-9]{1,3}([. ][0-9]{3})+)(,[0-9]+)?([eE][+-]?[0-9]+)?")


class Column(NamedTuple):
    cells: list[str]
    """Each vertex's."""
    lines: list[int]
    how: str
    """Which columns were read, in words."""
    notes: list[str]


def read_demands(content: Content, graph: Graph, asked: Asked, decimal: str | None = None) -> tuple[Array, Column]:
    column = _read_column(content, graph, asked)
    demands = parse_floats(content, column.cells, column.lines, "demand", decimal)
    check_values(backend_holding(demands), demands, lambda v: f"{content.place(column.lines[v])}: the demand")
    return demands, column


def read_labels(content: Content, graph: Graph, asked: Asked) -> tuple[Array, Column]:
    """Integers where all labels are, else strings."""
    column = _read_column(content, graph, asked)
    for cell, line in zip(column.cells, column.lines, strict=True):
        if not cell:
            raise content.error(line, "the label is missing")
    if all(re.fullmatch(r"-?[0-9]{1,18}(\.0*)?", cell) for cell in column.cells):
        return np.array([cell.partition(".")[0] for cell in column.cells], np.int64), column
    return np.array(column.cells, str), column


def _read_column(content: Content, graph: Graph, asked: Asked) -> Column:
    n, what = graph.num_vertices, asked.what
    names = [str(name) for name in graph.names or range(graph._first_number, graph._first_number + n)]
    known = {name: vertex for vertex, name in enumerate(names)}
    separator = find_separator(content.check_words(256), 1)
    rows = [row for row in _rows(content, separator, known) if not row.commented or row.cells[0] in known]
    two_columns = any(matching(row.cells, VERTEX) or not row.cells[0] for row in rows[: max(len(rows) - n, 0)])
    if separator == "," and what == "demand" and not two_columns and _are_decimal_commas(rows[-n:], known):
        rows = [row._replace(cells=[",".join(row.cells)]) for row in rows]
    if usual_width(rows) <= 1:
        if two_columns:
            raise content.error(rows[-n].line, f"there is a column of vertices, but none of {what}s")
        return _in_order(content, _below_titles(rows, n), graph, what)

    headings, body = _header_and_body(content, separator, rows, known, what)
    for line, cells, _ in body:
        if len(cells) > len(headings) or (len(cells) < len(headings) and (separator == " " or not any(headings))):
            raise content.error(line, f"expected {len(headings)} columns and found {len(cells)}")
    columns = [["".join(row.cells[place : place + 1]) for row in body] for place in range(len(headings))]
    try:
        vertex, value, notes = choose_value_columns(headings, columns, known, asked)
    except InputError as error:
        raise content.error(rows[max(len(rows) - len(body) - 1, 0)].line, str(error)) from None
    notes, taken = [*content.notes, *notes], title(headings, value)
    if vertex is None:
        alone = [Row(row.line, [cell], False) for row, cell in zip(body, columns[value], strict=True)]
        notes.append(f"no column of {content.name} holds the vertices, so its rows are taken in vertex order")
        return _in_order(content, alone, graph, what)._replace(how=f"{taken}, in vertex order", notes=notes)

    found, lines = [""] * n, [0] * n
    for row, name, cell in zip(body, columns[vertex], columns[value], strict=True):
        check_decoded(content, row.line, name)
        if name not in known:
            numbered = "" if graph.names else f"; its vertices are numbered from {graph._first_number}"
            alike = [each for each in names if normalize("NFKC", each) == normalize("NFKC", name)]
            hint = f"; {name!a} is not {alike[0]!a}, though they look alike" if alike else numbered
            raise content.error(row.line, f"the graph has no vertex {name!r}{hint}")
        if lines[known[name]]:
            raise content.error(row.line, f"vertex {name!r} already has a {what}, on line {lines[known[name]]}")
        found[known[name]], lines[known[name]] = cell, row.line
    if 0 in lines:
        cause = f"the file ends with no {what} for {lines.count(0)} of {n} vertices, such as {names[lines.index(0)]!r}"
        raise content.error(rows[-1].line, cause)
    return Column(found, lines, f"{taken}, by the vertices in {title(headings, vertex)}", notes)


def _rows(content: Content, separator: str, known: dict[str, int]) -> Iterator[Row]:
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
        yield row._replace(cells=cells)


def _header_and_body(
    content: Content, separator: str, rows: list[Row], known: dict[str, int], what: str
) -> tuple[list[str], list[Row]]:
    """Rows beyond one for each vertex are titles and a header, unless they look like data."""
    start, width = 0, usual_width(rows)
    for place, (_, cells, _) in enumerate(rows[: max(len(rows) - len(known), 0) + 1]):
        is_spare = len(rows) - place > len(known)
        is_words = not any(map(is_number, cells))
        is_known = is_words and len(cells) > 1 and bool(matching(cells, VERTEX) or matching(cells, HEADINGS[what]))
        is_default = not cells[0] or cells == list(map(str, range(len(cells))))
        is_title = place == start and cells[0] not in known and not is_number(cells[-1])
        if (is_known and (is_spare or cells[0] not in known)) or (is_spare and (is_default or is_title)):
            start = place + 1
    header = rows[start - 1].cells if start else []
    if len(header) == width - 1 and all(len(row.cells) == width for row in rows[start:]) and (start == 1 or width > 2):
        header = with_index_heading(content, rows[start - 1], separator) if start else header
    return header if len(header) >= width else [""] * width, rows[start:]


def _are_decimal_commas(rows: Sequence[Row], known: dict[str, int]) -> bool:
    """Lines such as 1,5 are one number each if some have no comma, or if no reading as vertices could be right."""
    firsts = {row.cells[0] for row in rows}
    numbers = firsts != known.keys() and all(_DECIMAL_COMMA.fullmatch(",".join(row.cells)) for row in rows)
    return numbers and (any(len(row.cells) == 1 for row in rows[:-1]) or 2 * len(firsts & known.keys()) <= len(rows))


def _below_titles(rows: list[Row], n: int) -> list[Row]:
    start = 0
    numeric = bool(rows) and is_number(rows[-1].cells[0])
    while start < len(rows) and not is_number(rows[start].cells[0]) and (numeric or len(rows) - start > n):
        start += 1
    return rows[start:]


def _in_order(content: Content, rows: list[Row], graph: Graph, what: str) -> Column:
    n = graph.num_vertices
    if graph.names and not any(list(graph.names) == list(map(str, range(k, k + n))) for k in (0, 1)):
        cause = f"the graph's vertices have names, so each {what} needs its vertex's name before it"
        raise content.error(rows[0].line if rows else 1, cause)
    for row in rows:
        if len(row.cells) > 1:
            raise content.error(row.line, f"expected one {what} and found {len(row.cells)} columns")
    if len(rows) != n:
        line = rows[min(n, len(rows) - 1)].line if rows else 1
        raise content.error(line, f"the file has {len(rows)} {what}s, and the graph {n} vertices")
    return Column(
        [row.cells[0] for row in rows], [row.line for row in rows], "one a line, in vertex order", [*content.notes]
    )
