"""A table whose columns have types, and whether it is an adjacency matrix."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ..backends.base import Array
from ..errors import InputError
from . import headings as said
from .columns import GLANCE, Columns, Wanted, choose_columns

EDGE_WIDTH = 3
"""A square table of up to this many columns is as likely a short list of edges as a matrix."""


class Table(NamedTuple):
    labels: list[Hashable]
    columns: list[Array]

    @property
    def headings(self) -> list[str]:
        return [str(label) for label in self.labels]

    def cells(self, place: int) -> Array:
        column = self.columns[place]
        if column.dtype.kind in "iuf":
            return column
        first = column[:GLANCE].tolist()
        is_numeric = all(type(cell) in (int, float) for cell in first)
        return np.array(first, float) if is_numeric else np.array([str(cell) for cell in first], str)

    def choose(self, wanted: Wanted) -> Columns:
        return choose_columns(self.headings, self.cells, wanted)


def adjacency(table: Table, index: Any = None) -> tuple[Array, list[Hashable]] | None:
    """The matrix and its vertices, if the table is one. Its rows are named by the index, the first column, or not."""
    rows = len(table.columns[0]) if table.columns else 0
    own = None if index is None else list(index)
    if rows == len(table.columns) - 1:
        own, table = table.columns[0].tolist(), Table(table.labels[1:], table.columns[1:])
    elif rows != len(table.columns):
        return None
    if not rows or not all(column.dtype.kind in "biufO" for column in table.columns):
        return None
    try:
        values = np.column_stack(table.columns).astype(float)
    except (TypeError, ValueError):
        return None
    places = {heading: place for place, heading in enumerate(table.headings)}
    if own is not None and len(places) == rows and set(map(str, own)) == places.keys():
        values, names = values[:, [places[str(name)] for name in own]], own
        if rows > EDGE_WIDTH or set(places) != set(map(str, range(rows))):
            return values, names
    elif said.names_both_ends(table.headings) and not all(said.says(each, said.AUTOMATIC) for each in table.headings):
        return None
    else:
        names = table.labels
    is_symmetric, is_hollow = np.allclose(values, values.T, atol=0), not values.diagonal().any()
    is_matrix = (is_symmetric or is_hollow) if rows > EDGE_WIDTH else (is_symmetric and is_hollow and rows > 2)
    if is_matrix and own is not None and names is not own and own not in (list(range(rows)), list(range(1, rows + 1))):
        if not all(said.says(each, said.AUTOMATIC) for each in table.headings):
            raise InputError("the frame looks like an adjacency matrix, but its rows and columns have different names")
        names = own
    return (values, names) if is_matrix else None
