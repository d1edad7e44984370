"""Shares clusters out into slices, whose factors are made and dropped one after the other."""

from collections.abc import Iterator

from ..engine.batch import Batch
from ..engine.formula import floor, lazy
from ..engine.regroup import Selection
from ..engine.tuned import Tuned
from .pattern import room_for

SLICE_ENTRIES: Tuned[int] = 4 << 20
"""The room for the entries of a slice's factors, at about 20 bytes each. Raising it takes fewer launches, and more
memory. A batch with more vertices and arcs than this has as much room as those.
"""


def slice_work(work: int, budget: float) -> int:
    """The vertices and arcs of a slice, in a batch that has so many."""
    return min(max(SLICE_ENTRIES, work), 2**30) // room_for(budget)


def slices(batch: Batch, budget: float) -> Iterator[Selection]:
    """The wanted clusters, a run of them at a time.

    Work is counted by the fill that the budget allows. That bounds both a slice's memory and the time of its launches.
    """
    whole = Selection(batch)
    work, be = whole.n + whole.extent.arcs, batch.be
    count = -(-work // int(min(slice_work(work, budget), 8 * be.team_work * be.width / budget)))
    numbers = floor((lazy(whole.vertex_starts) + whole.arc_starts) * (count / max(work, 1)))
    for number in range(count):
        yield whole if count == 1 else Selection(batch.where(numbers == number))
