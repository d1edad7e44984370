"""Twins of arrays.cu, radix_sort.cu and schedule.cu."""

import numpy as np

from ..base import Array
from .common import (
    ranges,
    tails_of,
    unit_noise,
)
from .register import twin


@twin
def scan_values(length: int, values: Array, sums: Array) -> None:
    sums[0] = 0
    np.cumsum(values, out=sums[1:])


@twin
def list_flags(length: int, flags: Array, places: Array, totals: Array) -> None:
    totals[0] = np.count_nonzero(flags)
    places[: totals[0]] = np.flatnonzero(flags)


@twin
def count_flags(length: int, flags: Array, totals: Array) -> None:
    totals[0] = np.count_nonzero(flags)


@twin
def number_anchors(length: int, anchors: Array, numbers: Array, firsts: Array, totals: Array) -> None:
    flags = anchors == np.arange(length)
    scan_values(length, flags, numbers)
    list_flags(length, flags, firsts, totals)
    totals[1] = np.count_nonzero(anchors >= 0)


@twin
def scatter_add(count: int, index: Array, values: Array, out: Array) -> None:
    np.add.at(out, index, values)


@twin
def gather_narrow(count: int, index: Array, values: Array, out: Array) -> None:
    out[:] = np.append(values, np.int32(-1))[index] if index.min() < 0 else values[index]


@twin
def gather_wide(count: int, index: Array, values: Array, out: Array) -> None:
    out[:] = values[index]


@twin
def scatter_narrow(count: int, index: Array, values: Array, out: Array) -> None:
    out[index] = values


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
def fill_noise(count: int, salt: int, out: Array) -> None:
    out[:] = unit_noise(np.arange(count), salt)


@twin
def count_digits(count: int, length: int, span: int, shift: int, radix: int, keys: Array, counts: Array) -> None:
    counts[:] = np.bincount((keys >> shift & radix - 1) * count + np.arange(length) // span, minlength=len(counts))


@twin
def place_digits(
    count: int,
    length: int,
    span: int,
    shift: int,
    radix: int,
    keys: Array,
    order: Array,
    starts: Array,
    new_keys: Array,
    new_order: Array,
) -> None:
    moves = np.argsort((keys >> shift & radix - 1).astype(np.uint16), kind="stable")
    new_keys[:], new_order[:] = keys[moves], order[moves] if shift else moves


@twin
def find_extent(count: int, clusters: int, offsets: Array, indptr: Array, extent: Array) -> None:
    sizes = np.diff(offsets).astype(np.int64)
    extent[:] = (sizes + np.diff(indptr[offsets])).max(initial=0), sizes.max(initial=0), indptr[offsets[-1]]


@twin
def plan_tiles(
    count: int,
    clusters: int,
    slots: int,
    tile_work: int,
    offsets: Array,
    indptr: Array,
    tiles: Array,
    progress: Array,
    everything: Array,
) -> None:
    progress[:], everything[:] = 0, True
    table = tiles.reshape(slots, 6)
    table[:] = -1, 0, 0, -1, 0, 0
    before = np.arange(len(indptr)) + indptr
    large = np.flatnonzero(np.diff(before[offsets]) > tile_work)
    first, last = before[offsets[large]], before[offsets[large + 1]]
    first_slots, counts = 2 * first // tile_work, -((first - last) // tile_work)
    used = ranges(first_slots, first_slots + counts)[0]
    start = np.repeat(first - first_slots * tile_work, counts) + used * tile_work
    begins, ends = (
        np.searchsorted(before, np.minimum(at, np.repeat(last, counts))) for at in (start, start + tile_work)
    )
    table[used, :3] = np.column_stack([np.repeat(large, counts), begins, ends])
    hubs = begins - 1
    sliced = (before[begins] > start) & (indptr[begins] - indptr[hubs] > tile_work)
    low = np.where(before[hubs] >= start - tile_work, indptr[hubs], start - begins)
    table[used[sliced], 3:] = np.column_stack([hubs, low, np.minimum(start + tile_work - begins, indptr[begins])])[
        sliced
    ]


@twin
def repeat_values(count: int, length: int, step: int, values: Array, out: Array) -> None:
    out[:] = (values + step * np.arange(count // length)[:, None]).ravel()
