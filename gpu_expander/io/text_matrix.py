"""Adjacency matrices as text: bare, or with the vertices' names above them, beside them, or both."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ..backends.base import Array
from ..graphs import headings as said
from ..graphs.assembly import EdgeList
from ..graphs.columns import are_whole
from .numbers import NUMBER
from .parsed import Parsed, matrix_parsed, weighting
from .sample import TITLE_LINES, Evidence, Sample
from .tables import SAMPLE, Row, check_decoded, is_number, parse_floats, read_rows

_NOTHING = ("", "-", "NA")
"""What a spreadsheet or R has where there is no edge."""


class Matrix(NamedTuple):
    values: Array
    """With its columns in the order of its rows, where both have the same names."""
    lines: list[int]
    above: list[str] | None
    beside: list[str] | None

    @property
    def is_labelled(self) -> bool:
        return self.above is not None and self.beside is not None and set(self.above) == set(self.beside)


def _rows_of(sample: Sample) -> list[Row]:
    """All rows, below any title."""
    rows = [row for row in read_rows(sample.text, sample.separator) if not row.commented]
    widest = max((len(row.cells) for row in rows), default=0)
    is_title = [len(row.cells) < widest - 1 and not is_number(row.cells[-1]) for row in rows[:TITLE_LINES]]
    return rows[is_title.index(False) if False in is_title else 0 :]


def _find_matrix(sample: Sample) -> Matrix | None:
    """The numbers of rows and columns say where the names are."""
    rows = _rows_of(sample)
    if len(rows) < 2:
        return None
    head, width = rows[0].cells, max(len(row.cells) for row in rows)
    body_width = max(len(row.cells) for row in rows[1:])
    has_both = len(rows) == width and (not head[0] or len(head) < body_width or not all(map(is_number, head)))
    has_above, has_beside = has_both or len(rows) == width + 1, has_both or len(rows) == width - 1
    if not (has_above or has_beside or len(rows) == width):
        return None
    body = rows[has_above:]
    n, above, beside = len(body), head[-len(body) :], [row.cells[0] for row in body]
    if n < 2 or (has_above and len(set(above)) < n) or (has_beside and len(set(beside)) < n):
        return None
    is_labelled = has_both and set(above) == set(beside)
    if not is_labelled and any(len(row.cells) != width for row in body):
        return None
    sample.text.check_size(8 * n * n, f"a matrix of {n:,} rows would take")
    grid = [row.cells[has_beside:] + [""] * (width - len(row.cells)) for row in body]
    spellings = dict.fromkeys(chain.from_iterable(grid))
    # With matching names, a few cells that are no numbers are faults to report.
    words = {cell for cell in spellings if cell not in _NOTHING and not is_number(cell)}
    if words and (not is_labelled or 2 * sum(cell in words for cell in chain.from_iterable(grid)) >= n * n):
        return None
    values = _numbers(sample, grid, [row.line for row in body], [cell for cell in spellings if cell not in _NOTHING])
    if is_labelled:
        places = {name: place for place, name in enumerate(above)}
        values = values[:, [places[name] for name in beside]]
    return Matrix(values, [row.line for row in body], above if has_above else None, beside if has_beside else None)


def _numbers(sample: Sample, grid: list[list[str]], lines: list[int], spellings: list[str]) -> Array:
    """Each distinct spelling is parsed once, and a fault is reported at its first line."""
    first_lines = {cell: line for cells, line in zip(grid[::-1], lines[::-1], strict=True) for cell in cells}
    found = parse_floats(
        sample.text, spellings, [first_lines[cell] for cell in spellings], "entry", sample.options.decimal
    )
    value_of = dict.fromkeys(_NOTHING, 0.0) | dict(zip(spellings, found.tolist(), strict=True))
    return np.array([[value_of[cell] for cell in cells] for cells in grid])


def matrix_evidence(sample: Sample) -> Evidence:
    rows = sample.rows
    widest = max((len(row.cells) for row in rows), default=0)
    is_near_square = widest - 1 <= len(rows) <= widest + TITLE_LINES or len(rows) == SAMPLE <= widest + 1
    matrix = sample.once(_find_matrix) if is_near_square and widest > 1 else None
    if matrix is not None and matrix.is_labelled and not all(map(is_number, matrix.above or ())):
        return Evidence.SURE
    if sample.names_its_ends:
        return Evidence.NONE
    if matrix is None:
        return Evidence.LIKELY if _has_values_for_ends(sample) or _is_headed_by_vertices(sample) else Evidence.NONE
    values, n = matrix.values, len(matrix.values)
    is_symmetric, is_hollow = np.allclose(values, values.T, atol=0), not values.diagonal().any()
    if n > 4 and (is_symmetric or is_hollow or matrix.is_labelled or _has_values_for_ends(sample)):
        return Evidence.SURE
    # In a smaller square, edges with a weight or a time may happen to look like a matrix.
    is_binary = bool(np.isin(values, (0, 1)).all())
    signs = (
        int(is_symmetric)
        + is_hollow
        + is_binary
        + (not are_whole(values[:, :2].ravel()))
        + (n == 4)
        + matrix.is_labelled
    )
    if n > 2 and signs >= 2 and (is_symmetric or is_hollow or is_binary):
        return Evidence.LIKELY
    is_bare = matrix.above is None and matrix.beside is None
    return Evidence.POSSIBLE if n > 4 or (is_bare and is_symmetric and (is_hollow or n > 2)) else Evidence.NONE


def _has_values_for_ends(sample: Sample) -> bool:
    """Whether a wide table of numbers has mostly zeros, or fractions, where an edge list has its targets."""
    body = [row.cells for row in sample.rows[1:]]
    if sample.width < 4 or len(body) < 2 or any(len(cells) != sample.width for cells in body):
        return False
    if not all(NUMBER.fullmatch(cell) for cells in body for cell in cells[1:3]):
        return False
    columns = np.array([cells[1:3] for cells in body], float).T
    return all(
        np.isin(each, (0, 1)).all() or 2 * (each == 0).sum() >= len(each) or not are_whole(each) for each in columns
    )


def _is_headed_by_vertices(sample: Sample) -> bool:
    """Whether most headings above a wide table of numbers also start one of its rows."""
    if sample.width < 4 or not all(map(is_number, sample.rows[-1].cells[1:])):
        return False
    names = {cell for cell in sample.rows[0].cells if cell and not is_number(cell)}
    return 2 * len(names & {row.cells[0] for row in sample.rows[1:]}) > min(sample.width, len(sample.rows))


def read_text_matrix(sample: Sample) -> Parsed:
    content, matrix = sample.text, sample.once(_find_matrix)
    if matrix is None:
        rows = _rows_of(sample)
        shape = f"{len(rows)} rows of up to {max((len(row.cells) for row in rows), default=0)} cells"
        raise content.error(None, f"an adjacency matrix must be a square of numbers, and this table has {shape}")
    values, names = matrix.values, matrix.beside or matrix.above
    if matrix.above and matrix.beside and not matrix.is_labelled:
        if _are_automatic(matrix.beside) and not _are_automatic(matrix.above):
            names = matrix.above
        elif not _are_automatic(matrix.above) and not np.allclose(values, values.T, atol=0):
            raise content.error(
                matrix.lines[0], "the rows and the columns of an adjacency matrix must have the same names"
            )
    for name in names or ():
        check_decoded(content, matrix.lines[0], name)
    tails, heads = (ends.astype(np.int32) for ends in np.nonzero(values))
    weights = None if sample.options.unweighted else values[tails, heads]
    sides = " and ".join(side for side, has in (("above", matrix.above), ("beside", matrix.beside)) if has)
    how = f"{f'names {sides} it' if sides else 'no header'}, {weighting(weights)}"
    edges = EdgeList(len(values), tails, heads, weights)
    return matrix_parsed(edges, names, how, lambda edge: matrix.lines[tails[edge]])


def _are_automatic(names: list[str]) -> bool:
    return all(said.says(name, said.AUTOMATIC) for name in names)
