"""Twins of arrays.cu."""

import numpy as np

from ...base import Array
from ..common import tails_of
from ..register import twin


@twin
def scan_values(length: int, values: Array, sums: Array) -> None:
    sums[0] = 0
    np.cumsum(values, out=sums[1:])


@twin
def list_flags(length: int, flags: Array, lists: int, places: Array, totals: Array) -> None:
    totals[0] = np.count_nonzero(flags)
    if lists:
        places[: totals[0]] = np.flatnonzero(flags)


@twin
def number_anchors(length: int, anchors: Array, numbers: Array, firsts: Array, totals: Array) -> None:
    flags = anchors == np.arange(length)
    scan_values(length, flags, numbers)
    list_flags(length, flags, True, firsts, totals)
    totals[1] = np.count_nonzero(anchors >= 0)


@twin
def scatter_add(count: int, index: Array, values: Array, out: Array) -> None:
    np.add.at(out, index, values)


@twin
def sum_runs(count: int, length: int, span: int, values: Array, out: Array) -> None:
    out[:] = np.add.reduceat(values, np.arange(0, length, span))


@twin
def fill_rows(count: int, height: int, indptr: Array, rows: Array) -> None:
    rows[:] = tails_of(indptr)


@twin
def find_rows(count: int, height: int, indptr: Array, entries: Array, rows: Array) -> None:
    rows[:] = np.searchsorted(indptr, entries, side="right") - 1


@twin
def find_starts(count: int, length: int, keys: Array, starts: Array) -> None:
    starts[:] = np.searchsorted(keys, np.arange(count, dtype=keys.dtype))


@twin
def gather_rows(count: int, words: int, index: Array, values: Array, out: Array) -> None:
    rows, gathered = values.reshape(-1, words), out.reshape(-1, words)
    if len(rows):
        rows.take(index, axis=0, out=gathered, mode="clip")
    gathered[index < 0] = -1
