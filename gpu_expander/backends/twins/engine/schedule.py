"""Twins of schedule.cu."""

import numpy as np

from ...base import Array
from ..common import ranges
from ..register import twin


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
