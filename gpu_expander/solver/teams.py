"""Launches the kernels that go through the fronts of a pattern. ``kernels/solver/sharing.cu`` is the other half."""

from typing import NamedTuple

from ..backends.base import Array, Bound
from ..engine.batch import Batch

LEAST_SHARE = 2048
"""The entries of workspace that are worth a team: two levels with a small front for each warp."""


class Trees(NamedTuple):
    """The assembly trees of a batch's narrow clusters."""

    batch: Batch
    bound: Bound
    """The Pattern of ``kernels/include/fronts.cuh``."""
    breadths: Array
    """Per cluster, the most fronts in a level."""


class Teams:
    """For a job that needs so many rows of workspace for each cluster and each of its sets, of so many entries each.

    ``per_core`` is how many blocks of its kernels a multiprocessor holds. More teams would only wait for those.
    A front of more than ``whole_front`` vertices is cut into bands.
    """

    def __init__(
        self, trees: Trees, rooms: Array, width: int, set_starts: Array, per_core: int, whole_front: int = 2**31 - 1
    ) -> None:
        batch, be, xp = trees.batch, trees.batch.be, trees.batch.be.xp
        self._pattern, self.set_starts = trees.bound, set_starts
        shares = {
            "team_starts": xp.empty(batch.count + 1, "int32"),
            "gangs": xp.empty(batch.count, "int32"),
            "room_starts": xp.empty(batch.count + 1, "int64"),
        }
        totals = xp.empty(4, "int64")
        be.run(
            "share_fronts",
            1,
            clusters=batch.count,
            offsets=batch.offsets,
            set_starts=set_starts,
            depths=trees.bound.fields["depths"],
            breadths=trees.breadths,
            largest=trees.bound.fields["largest"],
            rooms=rooms,
            bundle=be.sets_at_once,
            whole_front=whole_front,
            most_teams=be.width * per_core,
            least_share=max(LEAST_SHARE, be.launch_work) // width,
            **shares,
            totals=totals,
        )
        self.count, self.room, self._sweep_steps, heaviest = totals.tolist()
        self._steps = min(max(1, be.team_work // (heaviest * width)), be.most_phases)
        self._sharing = be.bind(
            "Sharing",
            bundle=be.sets_at_once,
            whole_front=whole_front,
            **shares,
            set_starts=set_starts,
            counters=xp.zeros(2 * self.count, "int32"),
        )

    def run(self, kernel: str, batch: Batch, /, **own: object) -> None:
        """Take the wanted clusters through a kernel of the shape ``fronts``, in launches of which none runs long."""
        stretch = batch.be.bind("Stretch", count=self.count, first=0, steps=self._steps, wanted=batch.wanted)
        batch.be.run_on(kernel, self._sweep_steps, (stretch, self._sharing, batch.bound, self._pattern), own)
