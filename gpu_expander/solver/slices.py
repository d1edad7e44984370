"""Shares clusters out into slices, whose factors are made and dropped one after the other."""

from collections.abc import Iterator

from ..engine.batch import Batch
from ..engine.formula import floor, lazy
from ..engine.regroup import Selection
from ..engine.tuned import Tuned
from .pattern import room_for

SLICE_ENTRIES: Tuned[int] = 1 << 19
"""The room for the entries of a slice's factors, for each core and at about 20 bytes each. Raising it takes fewer
launches, and more memory. A batch with more vertices and arcs than a slice's room has as much room as those.
"""
MOST_CORES = 16
"""A wider machine gets no more room, so that a small graph's slices stay below 200 MB."""


def slices(batch: Batch, budget: float) -> Iterator[Selection]:
    """The wanted clusters, a run of them at a time.

    Work is counted by the fill that the budget allows. That bounds both a slice's memory and the time of its launches.
    """
    whole = Selection(batch)
    work, be = whole.n + whole.extent.arcs, batch.be
    room = min(max(SLICE_ENTRIES * min(be.width, MOST_CORES), work), 2**30)
    count = -(-work // int(min(room // room_for(budget), 8 * be.team_work * be.width / budget)))
    numbers = floor((lazy(whole.vertex_starts) + whole.arc_starts) * (count / max(work, 1)))
    for number in range(count):
        yield whole if count == 1 else Selection(batch.where(numbers == number))
