"""The NumPy forms of include/fronts.cuh and include/elimination.cuh."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...base import Array
from ..common import Clusters, arcs_of, ranges

Pattern = dict[str, Array]
PIVOTS, LANES, BAND = 16, 8, 32
_NARROW_FIELDS = ("vector", "rows", "pivots", "size", "parent", "first_child", "last_child", "supernode")
FRONT = np.dtype([("panel", np.int64), ("matrix", np.int64), *((name, np.int32) for name in _NARROW_FIELDS)])


def stride_for(sizes: Array) -> Array:
    return (sizes + 2 + LANES - 1) & -LANES


def ranks_within(owners: Array, values: Array) -> Array:
    """The sum of the values before each one, among those of its owner. Owners are sorted."""
    before = np.cumsum(values, dtype=np.int64) - values
    return before - before[np.searchsorted(owners, owners)]


def spread_out(counts: Array) -> tuple[Array, Array]:
    """For each of all items, which count it belongs to, and its number among those."""
    return np.repeat(np.arange(len(counts)), counts), ranges(np.zeros_like(counts), counts)[0]


def fronts_of(c: Clusters, pattern: Pattern) -> tuple[Array, Array]:
    """The numbers of the clusters' fronts, level by level from the roots down, and the level of each."""
    clusters, levels = spread_out(pattern["depths"][c.chosen])
    slots = c.begins[clusters] + levels
    ends = pattern["level_ends"][slots]
    begins = np.where(levels, pattern["level_ends"][slots - 1], pattern["front_starts"][c.chosen[clusters]])
    order = np.argsort(levels, kind="stable")
    return ranges(begins[order], ends[order])[0], np.repeat(levels[order], (ends - begins)[order])


class Group(NamedTuple):
    """Fronts of one level and of about one size. Each is padded to the most pivots, and to the most other vertices."""

    fronts: Array
    positions: Array
    """For each front and each padded row or column, the one that it really is, or -1. The extra columns are last."""
    vertices: Array
    """For each padded row; any vertex if it is no real one."""
    pivots: Array
    inverses: Array
    fractions: Array
    """Of each pivot in each later column."""


def _positions(fronts: Array, extras: int) -> Array:
    pivots, sizes = fronts["pivots"][:, None], fronts["size"][:, None]
    first, rest = np.arange(pivots.max()), pivots + np.arange((sizes - pivots).max())
    return np.hstack([np.where(first < pivots, first, -1), np.where(rest < sizes, rest, -1), sizes + np.arange(extras)])


def _factor(matrices: Array, is_real: Array, is_last: Array, invert: Callable[[Array, Array], Array]) -> list[Array]:
    """Leaves the updates in the matrices. Returns the pivots, their inverses and the fractions."""
    count, height = is_real.shape[1], matrices.shape[1]
    pivots, inverses, fractions = np.zeros(is_real.shape), np.zeros(is_real.shape), np.zeros_like(matrices[:, :count])
    for j in range(count):
        matrices[:, j] += (matrices[:, None, :j, j] @ fractions[:, :j])[:, 0]
        matrices[:, j, : j + 1] = 0
        pivots[:, j] = matrices[:, j, : height + 1].sum(axis=1)
        inverses[:, j] = np.where(is_real[:, j], invert(pivots[:, j], is_last[:, j]), 0)
        fractions[:, j] = matrices[:, j] * inverses[:, j, None]
    matrices[:, count:] += matrices[:, :count, count:height].mT @ fractions
    return [pivots, inverses, fractions]


def eliminate(
    c: Clusters, pattern: Pattern, conductances: Array, extras: Array, invert: Callable[[Array, Array], Array]
) -> Iterator[Group]:
    """Factors the clusters from their lowest level up. ``extras`` has a row for each vertex of the batch."""
    table, (numbers, levels), more = pattern["fronts"].view(FRONT), fronts_of(c, pattern), extras.shape[1]
    widths, starts = table["size"].astype(np.int64) + more, np.zeros(len(table), np.int64)
    starts[numbers] = ranks_within(levels, (widths * table["size"])[numbers])

    def places(fronts: Array, rows: Array, columns: Array) -> Array:
        """In the flat array of a level. Padding goes to its last entry."""
        found = starts[fronts, None, None] + rows[:, :, None] * widths[fronts, None, None] + columns[:, None]
        return np.where((rows[:, :, None] >= 0) & (columns[:, None] >= 0), found, -1)

    def assembled(own: Array) -> Array:
        flat = np.zeros((widths[own] * table["size"][own]).sum() + 1)
        which, j = spread_out(table["pivots"][own])
        vertices, rows = pattern["vertices"][table["rows"][own][which] + j], starts[own][which] + j * widths[own][which]
        _, arcs, offsets = arcs_of(c.indptr, vertices)
        flat[np.repeat(rows, np.diff(offsets)) + pattern["columns"][arcs]] = conductances[arcs]
        flat[(rows + table["size"][own][which])[:, None] + np.arange(more)] = extras[vertices]
        return flat

    by_level = np.split(numbers, np.flatnonzero(np.diff(levels)) + 1)
    flat = assembled(by_level[-1])
    for level in reversed(range(len(by_level))):
        own, upper = by_level[level], assembled(by_level[level - 1]) if level else flat
        classes = np.frexp(np.maximum(table["size"][own], PIVOTS))[1]
        for some in (own[classes == each] for each in np.unique(classes)):
            fronts, flat[-1] = table[some], 0
            positions, count = _positions(fronts, more), fronts["pivots"].max()
            rows = positions[:, :-more]
            listed = fronts["rows"][:, None] + np.maximum(rows, 0)
            matrices, is_last = flat[places(some, rows, positions)], rows[:, :count] == fronts["size"][:, None] - 1
            found = _factor(matrices, rows[:, :count] >= 0, is_last, invert)
            yield Group(fronts, positions, pattern["vertices"][listed], *found)
            if level:
                above = np.where(rows >= 0, pattern["in_parent"][listed], -1)[:, count:]
                columns = np.hstack([above, table["size"][fronts["parent"], None] + np.arange(more)])
                np.add.at(upper, places(fronts["parent"], above, columns).ravel(), matrices[:, count:, count:].ravel())
        flat = upper
