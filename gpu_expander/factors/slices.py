"""Shares clusters out into slices, whose factors are made and dropped one after the other."""

from collections.abc import Iterator

from ..engine.batch import Batch
from ..engine.primitives import scan
from ..engine.schedule import WORK_PER_LOOK
from ..engine.tuned import Tuned
from .pattern import room_for

SLICE_ENTRIES: Tuned[int] = 4 << 20
"""The room for the entries of a slice's factors, at about 20 bytes each. More would fill a device better."""
SLICE_SHARE: Tuned[float] = 0.125
"""A large batch takes this share of its own vertices and arcs as a slice at the usual budget, if that is more."""


def slices(batch: Batch, budget: float) -> Iterator[Batch]:
    """The wanted clusters, a run of them at a time.

    Work is counted by the fill that the budget allows. That bounds both a slice's memory and the time of its launches.
    """
    be, work = batch.be, batch.sizes + batch.arc_counts
    before = scan(be, work * batch.wanted)
    whole = int(before[-1])
    by_memory = max(SLICE_ENTRIES, 6 * SLICE_SHARE * whole) / room_for(budget)
    by_time = 4 * WORK_PER_LOOK * be.width / budget
    count = -(-whole // int(min(by_memory, by_time, 2**30 / room_for(budget))))
    for number in range(count):
        yield batch if count == 1 else batch.where(before[:-1] * count // whole == number)
