"""Shares clusters out into slices, whose factors are made and dropped one after the other."""

from collections.abc import Iterator

from ..engine.batch import Batch
from ..engine.formula import floor, lazy
from ..engine.regroup import Selection
from ..engine.tuned import Tuned
from .pattern import room_for

SLICE_ENTRIES: Tuned[int] = 1 << 19
"""The room for the entries of a slice's factors, for each core. Raising it takes fewer launches, and more memory.
A graph with more vertices and arcs than a slice's room has as much room as those.
"""


def slices(batch: Batch, graph: Batch, budget: float) -> Iterator[Selection]:
    """The wanted clusters of a batch that was split from a graph, a run of them at a time.

    Work is counted by the fill that the budget allows. That bounds a slice's memory.
    """
    whole = Selection(batch)
    work, be = whole.n + whole.extent.arcs, batch.be
    room = min(max(SLICE_ENTRIES * be.width, graph.n + len(graph.indices)), 2**30)
    count = -(-work // (room // room_for(budget)))
    numbers = floor((lazy(whole.vertex_starts) + whole.arc_starts) * (count / max(work, 1)))
    for number in range(count):
        yield whole if count == 1 else Selection(batch.where(numbers == number))
