"""Text with several edges on a line: adjacency lists, Cytoscape's SIF, and the sources above the targets."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

from ..text.numbers import PLAIN
from ..text.rows import COMMENTS, Row, parse_floats, read_rows
from ..text.sample import Sample
from .names import Namer
from .parsed import Parsed

_AFTER_COLON = re.compile(r"\s*([^\s:]+)\s*(?::|->)(?:\s+|$|(?=\[))\[?(.*?)\]?\s*")
_BY_COMMAS = re.compile(
    r'\s*([^\s,;|]+)(?:(?:\s*[;|]\s*|\s+)["\[]?((?:[^\s,;|"\]]+(?:, ?|(?=["\]]?\s*$)))*)["\]]?)?\s*'
)


def list_marks(sample: Sample) -> re.Pattern[str] | None:
    """The pattern of the lines, if they set a vertex apart from its neighbours, as in ``0: 1 2`` or ``0  1,2``."""
    lines = sample.first_lines
    if lines and all(map(_AFTER_COLON.fullmatch, lines)):
        return _AFTER_COLON
    if not any("," in text for text in lines):
        return None
    matches = [match for text in lines if (match := _BY_COMMAS.fullmatch(text))]
    lists = [match[2].replace(",", " ").split() for match in matches if match[2]]
    if len(matches) < len(lines) or all(len(each) < 2 for each in lists):
        return None
    # A name may have a comma too, but its pieces are then no vertices.
    firsts, listed = {match[1] for match in matches}, {name for each in lists if len(each) > 1 for name in each}
    return _BY_COMMAS if 3 * len(firsts & listed) >= len(listed) or all(map(PLAIN.fullmatch, firsts | listed)) else None


def list_rows(sample: Sample) -> Iterator[Row]:
    """All rows, without comments."""
    pattern = sample.once(list_marks)
    if pattern is None:
        for row in read_rows(sample.text, sample.separator):
            if not row.commented:
                yield row._replace(cells=list(takewhile(lambda cell: not cell.startswith("#"), row.cells)))
        return
    for line, _, text in sample.text.lines():
        if text.strip()[:1] not in ("", *COMMENTS):
            match = pattern.fullmatch(text)
            if match is None:
                raise sample.text.error(line, "expected a vertex and the list of its neighbours, as on the lines above")
            yield Row(line, [match[1], *re.findall(r"[^\s,;]+", match[2] or "")], False)


def read_adjacency(sample: Sample) -> Parsed:
    parsed = _read_lists(sample, 1, "a vertex and then its neighbours on each line, no weights")
    return replace(parsed, is_matrix=True)


def read_sif(sample: Sample) -> Parsed:
    return _read_lists(sample, 2, "a source, an interaction and then targets on each line, no weights")


def _read_lists(sample: Sample, start: int, how: str) -> Parsed:
    """The first cell is a vertex, and those from ``start`` on are its neighbours."""
    namer, ends, lines = Namer(sample.text), [], []
    for line, cells, _ in list_rows(sample):
        if not cells or 1 < len(cells) <= start:
            raise sample.text.error(line, "an end of the edge is missing")
        tail = namer(cells[0], line)
        for name in cells[start:]:
            ends += [tail, namer(name, line)]
            lines.append(line)
    return replace(namer.parsed(ends, None, lines, sample.options.ids), how=how)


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
