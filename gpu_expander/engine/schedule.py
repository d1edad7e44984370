"""How the clusters of a batch are shared out among teams. ``kernels/include/clusters.cuh`` is the other half."""

from ..backends.base import Array, Backend
from .tuned import Tuned

_TILE_FIELDS, _CELL_WORDS, _COUNTERS = 6, 30, 6
"""The sizes of a Tile, of a tile's three cells, and of the counters of a Plan."""

TILE_WORK: Tuned[int] = 1 << 13
"""Vertices plus arcs in a tile: enough to hide its reduction, few enough to fill a device. It orders all sums."""
SOLO_WORK: Tuned[int] = 1 << 17
"""Vertices plus arcs up to which one team may run a cluster alone: about what fits a core's second-level cache."""
WORK_PER_LOOK: Tuned[int] = 1 << 27
"""Vertices plus arcs that a core visits between two returns to Python, so that Ctrl-C is seen within a second."""


class Schedule:
    """Work is counted as vertices plus arcs. Building a schedule reads the batch's extent back, in one transfer."""

    def __init__(self, be: Backend, offsets: Array, indptr: Array) -> None:
        xp, count, tile = be.xp, len(offsets) - 1, TILE_WORK
        extent = xp.empty(3, "int64")
        be.run("find_extent", 1, clusters=count, offsets=offsets, indptr=indptr, extent=extent)
        most_work, self.largest, self.arcs = extent.tolist()
        work = len(indptr) - 1 + self.arcs

        # A cluster has a team to itself unless that would leave the other teams idle, or overflow the team's cache.
        solo_work = max(tile, min(max(work // (2 * be.width), be.launch_work), SOLO_WORK))
        slots = 2 * work // tile + 1 if most_work > tile else 0
        tiles, cells = xp.empty(_TILE_FIELDS * slots, "int32"), xp.empty(_CELL_WORDS * slots, "int64")
        progress, self.everything = xp.empty(_COUNTERS + 2 * count, "int32"), xp.empty(count, "bool")
        be.run(
            "plan_tiles",
            max(slots, count, _COUNTERS),
            clusters=count,
            slots=slots,
            tile_work=tile,
            offsets=offsets,
            indptr=indptr,
            tiles=tiles,
            progress=progress,
            everything=self.everything,
        )
        self.plan = be.bind(
            "Plan",
            slots=slots,
            tile_work=tile,
            solo_work=solo_work,
            tiles=tiles,
            cells=cells,
            busy=xp.empty(slots, "int32"),
            progress=progress,
        )
        self.sharers = min(slots, be.width * be.teams_per_core) if most_work > solo_work else 0
        """How many teams take turns on the tiles of the shared clusters. One more is launched for each cluster."""
        self.stride = max(2, min(WORK_PER_LOOK * be.width // (work + 1), 1 << 20))
        """How many phases may pass before the host looks whether a step has finished."""
