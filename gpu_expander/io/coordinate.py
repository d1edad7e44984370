"""Matrix Market and DIMACS files: a header with the counts, and then one entry a line."""

import re

import numpy as np

from ..graphs.assembly import EdgeList
from .content import Content
from .numbers import Numbers, require_numbers
from .parsed import Options, Parsed, header_counts, vertex_numbers, weighting
from .sample import Evidence, Sample

PROBLEM_LINE = re.compile(r"\s*p\s+[A-Za-z]\S*\s+([0-9]+)\s+([0-9]+)(\s.*)?")
_BANNER = re.compile(
    r"\s*%+matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric|hermitian)\s*"
)


def read_matrix_market(sample: Sample) -> Parsed:
    content, options = sample.text, sample.options
    lines = (each for each in content.lines() if each[2].strip())
    line, _, text = next(lines, (1, 0, ""))
    banner = _BANNER.fullmatch(text.lower())
    if banner is None:
        raise content.error(
            line, "expected `%%MatrixMarket matrix coordinate|array real|integer|pattern general|symmetric`"
        )
    layout, kind, symmetry = banner.groups()
    line, offset, text = next((each for each in lines if each[2].lstrip()[0] != "%"), (line + 1, 0, ""))
    words, dense = text.split(), layout == "array"
    expected = "rows columns" if dense else "rows columns entries"
    if len(words) != 3 - dense:
        raise content.error(
            line, f"expected the header `{expected}`. Without one, --format edgelist reads the entries."
        )
    n, columns, *entries = header_counts(content, line, words, expected)
    if n != columns:
        raise content.error(
            line,
            f"an adjacency matrix must be square, and this one is {n} by {columns}. "
            "If this line is an edge, pass --format edgelist.",
        )
    numbers = require_numbers(content, content.data.index(b"\n", offset) + 1, line + 1)
    if not dense:
        return _entries(content, numbers, n, entries[0], 2 if kind == "pattern" else 3, options)
    values = numbers.table(content, 1)[:, 0]
    _check_count(content, numbers, len(values), n * n if symmetry == "general" else n * (n + 1) // 2)
    heads, tails = np.divmod(np.arange(n * n), n) if symmetry == "general" else np.triu_indices(n)
    used = np.flatnonzero(values)
    edges = EdgeList(n, tails[used], heads[used], None if options.unweighted else values[used])
    return Parsed(edges, lambda edge: numbers.line_of_row(int(used[edge])), how=f"dense, {weighting(edges.weights)}")


def dimacs_evidence(sample: Sample) -> Evidence:
    first = next((text for _, _, text in sample.text.lines() if text.split()[:1] not in ([], ["c"])), "")
    return Evidence.SURE if PROBLEM_LINE.fullmatch(first) else Evidence.NONE


def read_dimacs(sample: Sample) -> Parsed:
    """``p sp`` with ``a`` lines, ``p edge`` with ``e`` lines, or PACE's bare pairs."""
    content, options = sample.text, sample.options
    line, offset, text = next((each for each in content.lines() if each[2].strip()[:1] not in ("", "c")), (1, 0, ""))
    problem = PROBLEM_LINE.fullmatch(text)
    n, m = header_counts(content, line, [problem[1], problem[2]] if problem else [], "p kind vertices edges")
    numbers = require_numbers(content, content.data.index(b"\n", offset) + 1, line + 1, comments="cn", tags="ae")
    widths = numbers.counts[numbers.counts > 0]
    return _entries(content, numbers, n, m, 3 if len(widths) and widths[0] > 2 else 2, options)


def _entries(content: Content, numbers: Numbers, n: int, count: int, width: int, options: Options) -> Parsed:
    table = numbers.table(content, width)
    _check_count(content, numbers, len(table), count)
    tails, heads = (vertex_numbers(content, table[:, end], n, numbers.line_of_row) for end in (0, 1))
    weights = table[:, 2] if width == 3 and not options.unweighted else None
    return Parsed(EdgeList(n, tails, heads, weights), numbers.line_of_row, how=weighting(weights))


def _check_count(content: Content, numbers: Numbers, found: int, promised: int) -> None:
    if found < promised:
        raise content.error(
            numbers.last_line, f"the file ends after {found} of the {promised} entries that it promises"
        )
    if found > promised:
        raise content.error(numbers.line_of_row(promised), f"the header promises only {promised} entries")
