"""Finds a file's format, and makes a graph of its edges."""

import re
from itertools import islice
from typing import Any

from ..backends import backend_holding
from ..errors import InputError
from ..graphs.assembly import EdgeList, assemble, check_values
from ..graphs.convert import Converted
from ..graphs.graph import Graph
from .content import Content
from .coordinate import PROBLEM_LINE, read_dimacs, read_matrix_market
from .edge_list import KONECT, read_edge_list
from .metis import HEADER, read_metis
from .npz import read_matrix
from .numbers import NUMBER
from .parsed import Options, Parsed
from .tables import SAMPLE

FORMATS = ("metis", "mtx", "dimacs", "edgelist", "csv", "tsv", "npz")
ALIASES = {"matrixmarket": "mtx", "gr": "dimacs", "pace": "dimacs", "snap": "edgelist", "konect": "edgelist"}
_USE_UNWEIGHTED = "; --unweighted (unweighted=True) ignores the weights"


def graph_in(
    content: Content,
    format: str | None,
    options: Options,
    duplicates: str,
    symmetrize: bool | str | None,
    encoding: str | None,
) -> Graph:
    """The graph that a file holds. Without a ``format``, the content decides."""
    if format == "npz" or (format is None and content.is_zip):
        return _matrix_graph(content, read_matrix(content), options.unweighted, symmetrize)
    content = content.as_text(encoding)
    parsed = _parse(content, format, options)
    edges = parsed.edges
    be = backend_holding(edges.tails)
    if edges.weights is not None:
        check_values(be, edges.weights, lambda i: f"{content.place(parsed.line_of(i))}: the weight", _USE_UNWEIGHTED)
    kept = (edges.tails <= edges.heads).nonzero()[0] if parsed.mirrored else None
    if kept is not None:
        edges = EdgeList(
            edges.n, edges.tails[kept], edges.heads[kept], None if edges.weights is None else edges.weights[kept]
        )
    with be.working():
        csr, notes = assemble(
            be, edges, duplicates, lambda i: content.place(parsed.line_of(i if kept is None else kept[i]))
        )
    graph = Graph._of(Converted(csr, parsed.notes + notes, parsed.names))
    graph.vertex_weights, graph._first_number = parsed.vertex_weights, 1
    return graph


def _matrix_graph(content: Content, matrix: Any, unweighted: bool, symmetrize: bool | str | None) -> Graph:
    if unweighted:
        matrix.sum_duplicates()
        matrix.data = matrix.data != 0
    try:
        return Graph(matrix, symmetrize=symmetrize)
    except InputError as error:
        hint = _USE_UNWEIGHTED if "negative" in str(error) else " (--symmetrize)" * ("symmetrize=" in str(error))
        raise content.error(None, f"{error}{hint}") from None


def _parse(content: Content, format: str | None, options: Options) -> Parsed:
    if not content.data or content.data.isspace():
        raise content.error(1, "the file is empty")
    by_columns = any((options.source, options.target, options.weight))
    format = format or _marked_format(content)
    if format in ("metis", "mtx", "dimacs"):
        if by_columns:
            raise content.error(None, f"only an edge list has columns to name, and this is a {format} file")
        return {"metis": read_metis, "mtx": read_matrix_market, "dimacs": read_dimacs}[format](content, options)
    as_metis = None if format or by_columns else _as_metis(content, options)
    return as_metis or read_edge_list(content, options, "\t" if format == "tsv" else None)


def _marked_format(content: Content) -> str | None:
    if re.match(rb"\s*%+MatrixMarket", content.data, re.IGNORECASE):
        return "mtx"
    if KONECT.match(content.data):
        return "edgelist"
    first = next((text for _, _, text in content.lines() if text.split()[:1] not in ([], ["c"])), "")
    return "dimacs" if PROBLEM_LINE.fullmatch(first) else None


def _as_metis(content: Content, options: Options) -> Parsed | None:
    """METIS has no mark. A valid METIS file is one; an invalid one is, unless its lines look like an edge list."""
    texts = (text for _, _, text in content.lines() if not text.lstrip().startswith("%"))
    first = next((text for text in texts if text.strip()), "")
    header = HEADER.fullmatch(first)
    if header is None:
        return None
    rows = [text.split() for text in islice(texts, SAMPLE) if text.strip()]
    if not all(NUMBER.fullmatch(word) for row in rows[:1] for word in row):
        return None
    n, m, width = int(header[1]), int(first.split()[1]), len(first.split())
    odd = sum(len(row) != width for row in rows if not row[0].startswith("#"))
    in_range = all(row[0].isdecimal() and 1 <= float(row[0]) <= n for row in rows)
    named = re.search(r"\.(m?graph|metis)(\.\w+)?$", content.name) is not None
    if (odd > max(1, len(rows) // 10) and (named or n >= len(rows))) or (named and in_range and m):
        return read_metis(content, options)
    lines, tail = content.data.count(b"\n"), content.data[-(1 << 16) :]
    if n < len(rows) or n > max(2 * m, lines):
        return None
    if lines - tail[len(tail.rstrip()) :].count(b"\n") > 2 * n + SAMPLE and b"%" not in content.data:
        return None
    try:
        return read_metis(content, options) if odd or 2 * m <= width * n else None
    except InputError:
        return None
