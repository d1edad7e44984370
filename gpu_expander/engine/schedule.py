"""How the clusters of a batch are shared out among teams. ``kernels/include/clusters.cuh`` is the other half."""

from typing import Any

from ..backends.base import Array, Backend
from ..backends.compiled import NONE_SHARED
from . import tuning

_TILE_FIELDS, _CELL_WORDS = 6, 30
"""The sizes of a Tile, and of a tile's three cells."""


class Schedule:
    """Work is counted as vertices plus arcs. Building a schedule reads the batch's extent back, in one transfer."""

    def __init__(self, be: Backend, offsets: Array, indptr: Array) -> None:
        xp, count, tile = be.xp, len(offsets) - 1, tuning.TILE_WORK
        extent = xp.zeros(3, "int64")
        be.run("find_extent", count, offsets, indptr, extent)
        most_work, self.largest, self.arcs = (abs(int(figure)) for figure in extent.tolist())
        work = len(indptr) - 1 + self.arcs

        # A cluster has a team to itself unless that would leave the other teams idle, or overflow the team's cache.
        solo_work = max(tile, min(max(work // (2 * be.width), be.launch_work), tuning.SOLO_WORK))
        slots = 2 * work // tile + 1 if most_work > tile else 0
        tiles, cells = xp.empty(_TILE_FIELDS * slots, "int32"), xp.empty(_CELL_WORDS * slots, "int64")
        progress, self.everything = xp.empty(2 + 2 * count, "int32"), xp.empty(count, "bool")
        be.run(
            "plan_tiles", max(slots, count + 1), count, slots, tile, offsets, indptr, tiles, progress, self.everything
        )
        stride = max(2, tuning.WORK_PER_LOOK // (work + 1))
        self.arguments: tuple[Any, ...] = (
            slots + count, 0, stride, count, slots, tile, solo_work if most_work > solo_work else NONE_SHARED,
            offsets, tiles, cells, progress,
        )  # fmt: skip
        """The first parameters of BATCH."""
