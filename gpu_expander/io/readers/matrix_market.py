"""Matrix Market: a banner, a line of sizes, and then one entry a line."""

import re
from dataclasses import replace

import numpy as np

from ...csr.assembly import EdgeList
from ..text.numbers import require_numbers
from ..text.sample import Sample
from .parsed import Lines, Parsed, check_count, header_counts, numbered_edges

_BANNER = re.compile(
    r"\s*%+matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric|hermitian)\s*"
)


def read_matrix_market(sample: Sample) -> Parsed:
    content = sample.text
    lines = (each for each in content.lines() if each[2].strip())
    line, _, text = next(lines, (1, 0, ""))
    banner = _BANNER.fullmatch(text.lower())
    if banner is None:
        raise content.error(
            line, "expected `%%MatrixMarket matrix coordinate|array real|integer|pattern general|symmetric`"
        )
    dense, is_pattern, symmetric = banner[1] == "array", banner[2] == "pattern", banner[3] != "general"
    line, offset, text = next((each for each in lines if each[2].strip()[0] != "%"), (line + 1, 0, ""))
    expected = "rows columns" if dense else "rows columns entries"
    if len(text.split()) != 3 - dense:
        raise content.error(
            line, f"expected the header `{expected}`. Without one, --format edgelist reads the entries."
        )
    n, columns, *entries = header_counts(content, line, text.split(), expected)
    if n != columns:
        raise content.error(
            line,
            f"an adjacency matrix must be square, and this one is {n} by {columns}. "
            "If this line is an edge, pass --format edgelist.",
        )
    numbers = require_numbers(content, content.data.index(b"\n", offset) + 1, line + 1)
    table, rows = numbers.table(content, 1 if dense else 3 - is_pattern), Lines(content, numbers.row_lines())
    if not dense:
        check_count(rows, entries[0], numbers.last_line)
        return replace(numbered_edges(table, n, rows), undirected=symmetric)

    # The values come column by column, and in a symmetric matrix from the diagonal down.
    check_count(rows, n * (n + 1) // 2 if symmetric else n * n, numbers.last_line)
    used, column = np.flatnonzero(table), np.arange(n)
    starts = column * n - symmetric * column * (column - 1) // 2
    heads = np.searchsorted(starts, used, "right") - 1
    edges = EdgeList(n, used - starts[heads] + symmetric * heads, heads, table[used, 0])
    return Parsed(edges, Lines(content, rows.numbers[used]), how="dense, with weights", undirected=symmetric)
