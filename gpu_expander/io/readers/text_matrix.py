"""Adjacency matrices as text: bare, or with the vertices' names above them, beside them, or both."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ...backends.base import Array
from ...csr.assembly import EdgeList
from ...tables import headings as said
from ...tables.cells import is_number
from ..text.rows import TITLE_LINES, Row, parse_floats
from ..text.sample import Sample
from .parsed import Lines, Parsed, weighting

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
    rows = list(sample.all_rows())
    widest = max((len(row.cells) for row in rows), default=0)
    is_title = [len(row.cells) < widest - 1 and not is_number(row.cells[-1]) for row in rows[:TITLE_LINES]]
    return rows[is_title.index(False) if False in is_title else 0 :]


def find_matrix(sample: Sample) -> Matrix | None:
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
    if spellings.keys() == {""}:
        return None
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


def read_text_matrix(sample: Sample) -> Parsed:
    content, matrix = sample.text, sample.once(find_matrix)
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
    tails, heads = (ends.astype(np.int32) for ends in np.nonzero(values))
    weights = None if sample.options.unweighted else values[tails, heads]
    sides = " and ".join(side for side, has in (("above", matrix.above), ("beside", matrix.beside)) if has)
    how = f"{f'names {sides} it' if sides else 'no header'}, {weighting(weights)}"
    edges = EdgeList(len(values), tails, heads, weights)
    lines = Lines(content, np.array(matrix.lines)[tails])
    return Parsed(edges, lines, names, how=how, first_number=0, is_matrix=True)


def _are_automatic(names: list[str]) -> bool:
    return all(said.says(name, said.AUTOMATIC) for name in names)
