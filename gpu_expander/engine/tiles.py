"""How iterative kernels share clusters out among teams."""

from typing import NamedTuple

from ..backends.base import Array
from . import tuning
from .batch import Batch
from .primitives import which


def steps_per_look(arcs: int) -> int:
    """How many steps to launch before reading the convergence flags. No result depends on it."""
    return max(2, min(tuning.STEPS_PER_LOOK, tuning.WORK_PER_LOOK // (arcs + 1)))


class Tiles(NamedTuple):
    """Ranges of rows, one a team, with the cluster of each, its cluster's first tile and its cluster's tile count."""

    begins: Array
    ends: Array
    owners: Array
    firsts: Array
    counts: Array


class Schedule:
    """A small cluster is one tile and takes many steps in a launch. A large one takes one step, in many tiles."""

    def __init__(self, batch: Batch, active: Array) -> None:
        work = batch.arc_counts.astype("int64") + batch.clusters.sizes
        small = work <= tuning.WHOLE_CLUSTER_WORK
        spans = batch.be.xp.where(small, work, batch.clusters.sizes.astype("int64") * tuning.TILE_WORK // work + 1)
        self.whole, self.tiled = (_tiles(batch, active & kind, spans.astype("int32")) for kind in (small, ~small))
        self.stride = steps_per_look(len(batch.indices))

    def groups(self) -> list[tuple[Tiles, bool]]:
        """Each kind of tiles, and whether it takes one step a launch."""
        return [(self.whole, False), (self.tiled, True)]


def _tiles(batch: Batch, active: Array, spans: Array) -> Tiles:
    chosen = which(batch.be, active)
    begins, ends, of = batch.clusters.tiles(chosen, spans[chosen])
    return Tiles(begins, ends, chosen[of.owner], of.offsets[of.owner], of.sizes[of.owner])
