"""Rows at the top of an edge list that look like edges and may not be: counts, or headings that nobody knows.

Only the rest of the file can tell, so these checks run on edges that have been read.
"""

from dataclasses import replace
from itertools import takewhile

import numpy as np

from ...tables.cells import is_number
from ..text.layout import Layout
from ..text.numbers import PLAIN
from ..text.rows import Row
from ..text.sample import Fit, Sample
from .parsed import Parsed

TELLING_EDGES = 5
"""With fewer edges than this, one that stands apart from the others is no surprise."""


def count_rows(sample: Sample) -> list[Row]:
    """One or two rows of integers above the table that have another width than it."""
    return list(takewhile(lambda row: len(row.cells) != sample.width and counts_in([row]), sample.rows[:-1][:2]))


def counts_in(rows: list[Row]) -> list[int]:
    words = [word for row in rows for cell in row.cells for word in cell.split()]
    return [int(word) for word in words] if len(words) <= 3 and all(map(PLAIN.fullmatch, words)) else []


def is_edge_count(count: int, rows: int) -> bool:
    """A file may list each edge in both directions."""
    return rows in (count, 2 * count) and rows > 0


def with_counts(sample: Sample, counts: list[int], parsed: Parsed) -> Parsed | None:
    """The edges below some counts, with the vertices that only the counts know of. None if they do not fit."""
    rows, names = len(parsed.edges.tails), parsed.names or []
    if len(counts) == 1:
        if is_edge_count(counts[0], rows) and counts[0] != len(names):
            return parsed
        n = counts[0]
    elif len(counts) == 3 and counts[0] == counts[1] and is_edge_count(counts[2], rows):
        n = counts[0]
    elif len(counts) > 1 and (is_edge_count(counts[1], rows) or counts[0] == rows):
        n = counts[0] if is_edge_count(counts[1], rows) else counts[1]
    else:
        return None
    if len(names) >= n:
        return parsed if len(names) == n else None
    if not all(map(PLAIN.fullmatch, names)):
        return replace(
            parsed, notes=[*parsed.notes, f"{n - len(names)} of the {n} vertices are in no edge, and have no name"]
        )
    ids = np.array(names, np.int64)
    first = int(ids[0] > 0)
    if ids[-1] >= first + n:
        return None
    sample.text.check_vertices(n, sample.rows[0].line)
    _, tails, heads, weights = parsed.edges
    numbers = (ids - first).astype(np.int32)
    edges = parsed.edges._replace(n=n, tails=numbers[tails], heads=numbers[heads], weights=weights)
    note = f"added {n - len(names)} vertices that are in no edge, to make the count of {n}, numbered from {first}"
    return replace(parsed, edges=edges, names=list(map(str, range(first, first + n))), notes=[*parsed.notes, note])


def fit_as_counts(layout: Layout, parsed: Parsed) -> Fit:
    """Whether the first edge is the counts of the vertices and the edges below it."""
    counts, (_, tails, heads, _) = counts_in(layout.rows[:1]), parsed.edges
    if len(counts) < 2 or len(tails) < 3:
        return Fit.NO
    is_square = len(counts) == 3 and counts[0] == counts[1]
    n, m = counts[0], counts[1 + is_square]
    if not is_edge_count(m, len(tails) - 1) and not is_square and n == len(tails) - 1:
        n, m = m, n
    fits_edges = is_edge_count(m, len(tails) - 1)
    if not fits_edges and m <= n:
        return Fit.NO
    highest = (parsed.names or [])[max(tails[1:].max(), heads[1:].max())]
    if not PLAIN.fullmatch(highest):
        is_apart = not any(np.isin(ends[1:], (tails[0], heads[0])).any() for ends in (tails, heads))
        return Fit.LIKELY if fits_edges and is_apart else Fit.NO
    # Counts stand out as an edge only if one of them is no vertex.
    if fits_edges and n / 2 < int(highest) <= n < m and len(tails) > TELLING_EDGES:
        return Fit.LIKELY
    return Fit.POSSIBLE if n - int(highest) in (0, 1) or (fits_edges and n >= parsed.edges.n - 2) else Fit.NO


def fit_as_header(sample: Sample, layout: Layout, parsed: Parsed) -> Fit:
    """Whether the first edge is a header: words that no other edge has, or the 0, 1, 2 that pandas writes."""
    cells, (n, tails, heads, _) = layout.rows[0].cells, parsed.edges
    is_default = cells == list(map(str, range(len(cells))))
    if len(tails) < 3 or not (is_default or not any(map(is_number, cells))):
        return Fit.NO
    is_spreadsheet = sample.separator in ",;" and layout.first_line == 1
    if is_default and all(is_number(row.cells[0]) for row in layout.rows):
        if not is_spreadsheet:
            return Fit.NO
        pairs = [tuple(row.cells[:2]) for row in layout.rows]
        is_only_repeat = pairs[0] in pairs[1:] and len(set(pairs)) == len(pairs) - 1 and len(pairs) >= TELLING_EDGES
        is_only_integer = any(
            all("." in "".join(row.cells[c : c + 1]) for row in layout.rows[1:]) for c in range(len(cells))
        )
        return Fit.LIKELY if is_only_repeat or is_only_integer else Fit.POSSIBLE
    degrees = np.bincount(tails, minlength=n) + np.bincount(heads, minlength=n)
    apart = (degrees[tails] == 1) & (degrees[heads] == 1)
    if not apart[0]:
        return Fit.NO
    return Fit.LIKELY if is_default or (apart.sum() == 1 and len(tails) >= TELLING_EDGES) else Fit.POSSIBLE
