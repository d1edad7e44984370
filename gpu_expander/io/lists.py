"""Text with several edges on a line: adjacency lists, Cytoscape's SIF, and the sources above the targets."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..graphs.columns import are_distinct
from .names import Namer
from .numbers import NUMBER, PLAIN
from .parsed import Parsed
from .sample import EDGE_WIDTH, Evidence, Sample
from .tables import SAMPLE, Row, is_number, parse_floats, read_rows

_NETWORKX_STAMP = re.compile(r"#.*\n# GMT .*\n")
_COLON = re.compile(r"\s*([^\s:]+)\s*(?::|->)(?:\s+|$|(?=\[))\[?(.*?)\]?\s*")
_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}
"""Cytoscape's own short names for kinds of edges."""


def _rows(sample: Sample) -> Iterator[Row]:
    """All rows, without comments. In ``0: 1, 2`` the colon and the commas only separate."""
    if sample.once(_has_colons):
        for line, _, text in sample.text.lines():
            if text.strip()[:1] not in ("", "#", "%"):
                match = _COLON.fullmatch(text)
                if match is None:
                    raise sample.text.error(line, "expected a vertex, a colon and its neighbours")
                yield Row(line, [match[1], *re.findall(r"[^\s,;]+", match[2])], False)
        return
    for row in read_rows(sample.text, sample.separator):
        if not row.commented:
            yield row._replace(cells=list(takewhile(lambda cell: not cell.startswith("#"), row.cells)))


def _has_colons(sample: Sample) -> bool:
    lines = [text for text in sample.head.split("\n")[:-1][:SAMPLE] if text.strip()[:1] not in ("", "#", "%")]
    return bool(lines) and all(map(_COLON.fullmatch, lines))


def adjacency_evidence(sample: Sample) -> Evidence:
    """Each vertex starts one line at most, and its neighbours start lines of their own."""
    if sample.once(_has_colons):
        firsts = [row.cells[0] for row in sample.rows]
        return Evidence.SURE if len(set(firsts)) == len(firsts) else Evidence.NONE
    first = [row.cells for row in sample.rows]
    if not first or len({cells[0] for cells in first}) < len(first):
        return Evidence.NONE
    if sample.suffix == "adjlist" or (_NETWORKX_STAMP.match(sample.head) and sample.suffix != "edgelist"):
        return Evidence.SURE
    is_even = len({len(cells) for cells in first}) == 1
    if sample.names_its_ends or len(first) < 3 or (is_even and not _may_be_regular(sample)):
        return Evidence.NONE
    rows = [row.cells for row in _rows(sample)]
    lists = {cells[0]: set(cells[1:]) for cells in rows}
    listed = set().union(*lists.values())
    if len(lists) < len(rows) or any(
        is_number(name) and not PLAIN.fullmatch(name.lstrip("0") or "0") for name in listed
    ):
        return Evidence.NONE
    is_closed, widths = listed <= lists.keys(), {len(cells) for cells in rows}
    if len(widths) > 1:
        is_varied = len({len(cells) for cells in rows[1:]}) > 2 and all(len(set(cells)) == len(cells) for cells in rows)
        return Evidence.LIKELY if is_closed or is_varied else Evidence.NONE
    if not is_closed or any(len(set(cells)) < len(cells) for cells in rows):
        return Evidence.NONE
    is_symmetric = all(name in lists[other] for name, others in lists.items() for other in others)
    is_telling = (is_symmetric and len(rows) > 3) or sample.width > EDGE_WIDTH or not is_number(rows[0][-1])
    return Evidence.LIKELY if is_telling else Evidence.POSSIBLE


def _may_be_regular(sample: Sample) -> bool:
    """A quick test of a table of even width, so that a long edge list is not read twice."""
    cells = sample.rows[-1].cells
    if len(cells) < 3 or len({is_number(cell) for cell in cells}) > 1:
        return False
    numbers = sample.numbers_from(sample.rows[0].line) if NUMBER.fullmatch(cells[0]) else None
    if numbers is None or len(numbers.values) % len(cells):
        return True
    table = numbers.values.reshape(-1, len(cells))
    return bool(numbers.plain.all()) and are_distinct(table[:, 0]) and 10 * len(np.unique(table[:, -1])) > len(table)


def read_adjacency(sample: Sample) -> Parsed:
    parsed = _read_lists(sample, 1, "a vertex and then its neighbours on each line, no weights")
    n, tails, heads, _ = parsed.edges
    arcs, reversed_arcs = (np.sort(one.astype(np.int64) * n + other) for one, other in ((tails, heads), (heads, tails)))
    return replace(parsed, mirrored=np.array_equal(arcs, reversed_arcs))


def sif_evidence(sample: Sample) -> Evidence:
    """The second cell is a kind of interaction: one of a few words that are no vertices."""
    rows = [row.cells for row in sample.rows]
    kinds = {cells[1] for cells in rows if len(cells) > 1}
    if not kinds or sample.names_its_ends or any(len(cells) == 2 for cells in rows):
        return Evidence.NONE
    if sample.suffix == "sif":
        return Evidence.SURE
    sources, targets = {cells[0] for cells in rows}, {name for cells in rows for name in cells[2:]}
    if any(map(is_number, kinds)) or kinds & (sources | targets) or 2 * len(kinds) > len(rows):
        return Evidence.NONE
    if len({is_number(name) for name in sources | targets}) > 1 or any(
        "." in name and is_number(name) for name in targets
    ):
        return Evidence.NONE
    if kinds <= _INTERACTIONS or (sources & targets and (len(kinds) == 1 or not is_number(rows[0][0]))):
        return Evidence.LIKELY
    return Evidence.POSSIBLE if sources & targets else Evidence.NONE


def read_sif(sample: Sample) -> Parsed:
    return _read_lists(sample, 2, "a source, an interaction and then targets on each line, no weights")


def _read_lists(sample: Sample, start: int, how: str) -> Parsed:
    """The first cell is a vertex, and those from ``start`` on are its neighbours."""
    namer, ends, lines = Namer(sample.text), [], []
    for line, cells, _ in _rows(sample):
        if 1 < len(cells) <= start:
            raise sample.text.error(line, "an end of the edge is missing")
        tail = namer(cells[0], line)
        for name in cells[start:]:
            ends += [tail, namer(name, line)]
            lines.append(line)
    return replace(namer.parsed(ends, None, lines, sample.options.ids), how=how)


def edge_rows_evidence(sample: Sample) -> Evidence:
    rows = [row.cells for row in sample.rows]
    if len(rows) not in (2, 3) or any(len(cells) != sample.width for cells in rows) or sample.width < EDGE_WIDTH:
        return Evidence.NONE
    if not all(NUMBER.fullmatch(cell) and float(cell) % 1 == 0 for cell in rows[0] + rows[1]):
        return Evidence.NONE
    return Evidence.LIKELY if sample.width > EDGE_WIDTH else Evidence.POSSIBLE


def read_edge_rows(sample: Sample) -> Parsed:
    content, rows, options = sample.text, sample.rows, sample.options
    if len(rows) not in (2, 3) or len({len(row.cells) for row in rows}) > 1:
        raise content.error(None, "expected rows of one length: the sources, the targets, and perhaps the weights")
    namer, weights = Namer(content), None
    ends = [namer(name, rows[0].line) for pair in zip(rows[0].cells, rows[1].cells, strict=True) for name in pair]
    lines = [rows[-1].line] * len(rows[0].cells)
    if len(rows) == 3 and not options.unweighted:
        weights = parse_floats(content, rows[2].cells, lines, "weight", options.decimal)
    how = "sources in the first row, targets in the second, " + (
        "no weights" if weights is None else "weights in the third"
    )
    return replace(namer.parsed(ends, weights, lines, options.ids), how=how)
