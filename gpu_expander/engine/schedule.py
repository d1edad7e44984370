"""How the clusters of a batch are shared out among teams. ``kernels/include/clusters.cuh`` is the other half."""

from functools import cached_property
from typing import NamedTuple

from ..backends.base import Array, Backend
from .primitives import expand
from .tuned import Tuned

_TILE_FIELDS, _CELL_WORDS, _COUNTERS = 6, 30, 6
"""The sizes of a Tile, of a tile's three cells, and of the counters of a Plan."""

MOST_RUNS = 2048
"""The clusters are dealt out in at most so many runs: a few for each block that the largest card can hold."""

TILE_WORK: Tuned[int] = 1 << 13
"""The vertices and arcs in one team's share of a large cluster. Raising it saves reductions, and fills a device less
well. It fixes the order of all sums.
"""
SOLO_WORK: Tuned[int] = 1 << 17
"""The most vertices and arcs of a cluster that one team runs alone: about what fits a core's second-level cache.
Raising it saves waiting between teams, and may leave some idle.
"""


class Extent(NamedTuple):
    most_work: int
    largest: int
    """The most vertices in a cluster."""
    arcs: int


def _extent_of(be: Backend, offsets: Array, indptr: Array) -> Extent:
    extent = be.xp.empty(len(Extent._fields), "int64")
    be.run("find_extent", 1, clusters=len(offsets) - 1, offsets=offsets, indptr=indptr, extent=extent)
    return Extent(*extent.tolist())


class Schedule:
    """Work is counted as vertices plus arcs. Unless it is given the batch's extent, a schedule reads that back."""

    def __init__(self, be: Backend, offsets: Array, indptr: Array, extent: Extent | None = None) -> None:
        xp, count, tile = be.xp, len(offsets) - 1, TILE_WORK
        self.most_work, self.largest, self.arcs = extent or _extent_of(be, offsets, indptr)
        self._layout = (be, offsets, len(indptr) - 1)
        work = len(indptr) - 1 + self.arcs

        # A cluster has a team to itself unless that would leave the other teams idle, or overflow the team's cache.
        solo_work = max(tile, min(max(work // (2 * be.width), be.launch_work), SOLO_WORK))
        slots = 2 * work // tile + 1 if self.most_work > tile else 0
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
        self.sharers = min(slots, be.width * be.teams_per_core) if self.most_work > solo_work else 0
        """How many teams take turns on the tiles of the shared clusters."""
        self.teams = self.sharers + min(count, MOST_RUNS)
        """With those that each take a run of the other clusters."""
        self.stride = min(max(2, be.team_work * be.width // (work + 1)), be.most_phases)
        """How many phases may pass in one launch, after which the host looks whether the step has finished."""

    @cached_property
    def owners(self) -> Array:
        """Each vertex's cluster."""
        return expand(*self._layout)
