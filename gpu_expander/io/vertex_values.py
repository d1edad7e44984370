"""Files with one value for each vertex: demands and labels. Values stand alone in vertex order, or beside ids."""

import re
from collections.abc import Sequence

import numpy as np

from ..backends import backend_holding
from ..backends.base import Array
from ..graphs.assembly import check_values
from ..graphs.columns import matching
from ..graphs.graph import Graph
from .content import Content
from .labels import CSV_HEADER, unescape_formula
from .tables import Row, check_decoded, find_separator, is_number, parse_floats, read_rows, usual_width

_VERTEX = re.compile(r"(vertex|node)(id|name)?|id|name")
_DEMAND = re.compile(r"demands?|weights?|values?|mass|d")
_DECIMAL_COMMA = re.compile(r"[+-]?([0-9]+|[0-9]{1,3}([. ][0-9]{3})+)(,[0-9]+)?([eE][+-]?[0-9]+)?")
_LABEL = re.compile(r"(cluster|label|part|partition|community|block|group)(s|id)?")


def read_demands(content: Content, graph: Graph, decimal: str | None = None) -> Array:
    cells, lines = _read_column(content, graph, _DEMAND, "demand")
    demands = parse_floats(content, cells, lines, "demand", decimal)
    check_values(backend_holding(demands), demands, lambda v: f"{content.place(lines[v])}: the demand")
    return demands


def read_labels(content: Content, graph: Graph) -> Array:
    """Integers where all labels are, else strings."""
    cells, _ = _read_column(content, graph, _LABEL, "label")
    return np.array(cells, np.int64 if all(re.fullmatch(r"-?[0-9]{1,18}", cell) for cell in cells) else str)


def _read_column(content: Content, graph: Graph, heading: re.Pattern[str], what: str) -> tuple[list[str], list[int]]:
    """Each vertex's cell, and its line."""
    n = graph.num_vertices
    names = [str(name) for name in graph.names or range(graph._first_number, graph._first_number + n)]
    known = {name: vertex for vertex, name in enumerate(names)}
    separator = find_separator(content, 1)
    rows = [row for row in read_rows(content, separator) if not row.commented or row.cells[0] in known]
    two_columns = any(matching(row.cells, _VERTEX) for row in rows[: max(len(rows) - n, 0)])
    if separator == "," and what == "demand" and not two_columns and _are_decimal_commas(rows[-n:], known):
        rows = [row._replace(cells=[",".join(row.cells)]) for row in rows]
    if usual_width(rows) <= 1:
        if two_columns:
            raise content.error(rows[-n].line, f"there is a column of vertices, but none of {what}s")
        return _in_order(content, rows, graph, what)

    vertex, value, start = 0, 1, 0
    for place, (_, cells, _) in enumerate(rows[: max(len(rows) - n, 0) + 1]):
        ids, values = matching(cells, _VERTEX), matching(cells, heading)
        if len(cells) > 1 and (ids or values) and not any(map(is_number, cells)):
            value = values[0] if values else int(ids[0] == 0)
            vertex, start = ids[0] if ids else int(value == 0), place + 1
    while len(rows) - start > n and rows[start].cells[0] not in known and not is_number(rows[start].cells[-1]):
        start += 1
    escaped = start > 0 and tuple(rows[start - 1].cells) == CSV_HEADER
    width = max(usual_width(rows[start:]), vertex + 1, value + 1)
    if width > 2 and not start:
        raise content.error(
            rows[0].line, f"expected a vertex and its {what}; add a header to choose among {width} columns"
        )
    found, lines = [""] * n, [0] * n
    for line, cells, _ in rows[start:]:
        if len(cells) <= max(vertex, value) or len(cells) > max(width, len(rows[start - 1].cells) if start else 0):
            raise content.error(line, f"expected {width} columns and found {len(cells)}")
        name = unescape_formula(cells[vertex]) if escaped else cells[vertex]
        check_decoded(content, line, name)
        if name not in known:
            numbered = "" if graph.names else f"; its vertices are numbered from {graph._first_number}"
            raise content.error(line, f"the graph has no vertex {name!r}{numbered}")
        if lines[known[name]]:
            raise content.error(line, f"vertex {name!r} already has a {what}, on line {lines[known[name]]}")
        found[known[name]], lines[known[name]] = cells[value], line
    if 0 in lines:
        cause = f"the file ends with no {what} for {lines.count(0)} of {n} vertices, such as {names[lines.index(0)]!r}"
        raise content.error(rows[-1].line, cause)
    return found, lines


def _are_decimal_commas(rows: Sequence[Row], known: dict[str, int]) -> bool:
    """Lines such as 1,5 are one number each if some have no comma, or if no reading as vertices could be right."""
    firsts = {row.cells[0] for row in rows}
    numbers = firsts != known.keys() and all(_DECIMAL_COMMA.fullmatch(",".join(row.cells)) for row in rows)
    return numbers and (any(len(row.cells) == 1 for row in rows[:-1]) or 2 * len(firsts & known.keys()) <= len(rows))


def _in_order(content: Content, rows: list[Row], graph: Graph, what: str) -> tuple[list[str], list[int]]:
    n, start = graph.num_vertices, 0
    numeric = bool(rows) and is_number(rows[-1].cells[0])
    while start < len(rows) and not is_number(rows[start].cells[0]) and (numeric or len(rows) - start > n):
        start += 1
    rows = rows[start:]
    if graph.names and not any(list(graph.names) == list(map(str, range(k, k + n))) for k in (0, 1)):
        cause = f"the graph's vertices have names, so each {what} needs its vertex's name before it"
        raise content.error(rows[0].line if rows else 1, cause)
    for row in rows:
        if len(row.cells) > 1:
            raise content.error(row.line, f"expected one {what} and found {len(row.cells)} columns")
    if len(rows) != n:
        line = rows[min(n, len(rows) - 1)].line if rows else 1
        raise content.error(line, f"the file has {len(rows)} {what}s, and the graph {n} vertices")
    return [row.cells[0] for row in rows], [row.line for row in rows]
