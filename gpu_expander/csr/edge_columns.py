"""Finds the ends and the weights of edges in a two-dimensional array."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..backends.base import Array, on_device
from .edges import Converted, from_edge_arrays


class EdgeColumns(NamedTuple):
    tails: Any
    heads: Any
    weights: Any
    notes: list[str]

    def converted(self, rule: str | None) -> Converted:
        return from_edge_arrays(self.tails, self.heads, self.weights, None, "auto", rule).noting(*self.notes)


def edge_columns(array: Array, prefer_rows: bool = False) -> EdgeColumns | None:
    """An array has a row for each edge, or the sources above the targets. None if it is a matrix."""
    rows, columns = array.shape
    if rows == 2 and (prefer_rows or columns not in (2, 3)):
        return of_columns(array[0], array[1])
    if rows == columns or columns not in (2, 3):
        return None
    found = of_columns(*(array[:, column] for column in range(columns)))
    if rows == 2 and array.dtype.kind in "iu":
        found.notes.append("took the 2 by 3 array for two weighted edges; pass an edge_index as a tuple of its rows")
    return found


def of_columns(tails: Any, heads: Any, third: Any = None) -> EdgeColumns:
    if third is None or not _are_keys(tails, heads, third):
        return EdgeColumns(tails, heads, third, [])
    note = "took the third values for the keys of a multigraph, as they number each pair's edges from 0; each weighs 1"
    return EdgeColumns(tails, heads, np.ones(len(third)), [note])


def _are_keys(tails: Any, heads: Any, third: Any) -> bool:
    """Whether a third column tells parallel edges apart, as in NetworkX: integers that start at 0 for each pair."""
    if on_device(third) or not len(third) or not all(isinstance(each, int | np.integer) for each in third[:100]):
        return False
    if not np.any(np.equal(third, 0)):
        return False
    keys = defaultdict(list)
    for u, v, key in zip(tails, heads, third, strict=True):
        keys[u, v].append(key)
    if any(len(set(each)) < len(each) for each in keys.values()):
        return False
    # Removing an edge leaves a gap among the keys. Without any parallel edge, a number above 0 is a weight.
    from_zero = sum(0 in each for each in keys.values())
    return from_zero == len(keys) or (2 * from_zero > len(keys) and len(third) > len(keys))
