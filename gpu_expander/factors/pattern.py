"""The symbolic step: a low-fill order for each cluster, what its factor costs, and where that has entries.

A cluster is **narrow** if factoring it takes at most a budget of multiplications for each of its vertices and arcs.
"""

import math
from typing import NamedTuple

from ..backends.base import Array, Bound
from ..engine.batch import Batch
from ..engine.primitives import scan
from ..engine.tuned import Tuned

ROOM: Tuned[float] = 0.28
"""A factor may have this times the root of the budget in entries, for each vertex and arc. Those of meshes need that
much, and graphs that fill in run out of it long before they have spent the budget.
"""
LAXITY: Tuned[tuple[float, float]] = (1.0, 0.25)
"""A round eliminates degrees up to this share of the way from the lowest to the mean: while what remains is sparse, and
once it is dense. A higher one takes fewer rounds, and leaves more fill.
"""
LAYER_COST: Tuned[float] = 0.25
"""A cluster is not even ordered if this times the cube of a breadth-first layer exceeds its budget."""
MOST_WORK = 1 << 20
"""The vertices and arcs of a cluster that may be factored. One team works on it."""
MOST_COST = 2.0**29
"""The multiplications of one cluster's factor, whatever the budget. One team makes it, in about half a second."""


def room_for(budget: float) -> int:
    """The entries for each vertex and arc. It is even, as the kernel keeps words of 64 bits in that room too."""
    return 2 * math.ceil(ROOM * math.sqrt(budget) / 2 + 1e-9)


def may_be_narrow(batch: Batch, budget: float) -> Batch:
    """Without the clusters that are plainly wide, such as the giant of a social graph, or a large 3D mesh."""
    batch = batch.where(batch.sizes + batch.arc_counts <= MOST_WORK)
    return batch.only(batch.fill(batch.per_cluster("bool"), "judge_widths", budget=budget / LAYER_COST))


class Pattern(NamedTuple):
    batch: Batch
    """Its wanted clusters are the narrow ones."""
    bound: Bound
    """The Pattern of ``kernels/include/factors.cuh``."""
    entries: int
    costs: Array
    """Per cluster, the multiplications for each vertex and arc; infinity if it is wide."""

    @classmethod
    def of(cls, batch: Batch, budget: float) -> "Pattern":
        """The wanted clusters are connected. Memory goes by the whole batch, so a large one should come in slices."""
        be, xp, room = batch.be, batch.be.xp, room_for(budget)
        size = room * (batch.n + len(batch.indices))
        order = {name: xp.zeros(batch.n, "int32") for name in ("order", "places", "levels")}
        order["depths"] = xp.zeros(batch.count, "int32")
        lengths, columns = xp.zeros(batch.n, "int32"), xp.empty(size, "int32")
        costs = xp.full(batch.count, xp.inf)
        batch.run(
            "order_vertices",
            room=room,
            budget=budget,
            most_cost=MOST_COST,
            list_laxity=LAXITY[0],
            bit_laxity=LAXITY[1],
            **order,
            lengths=lengths,
            columns=columns,
            costs=costs,
            graphs=xp.empty(size, "int64"),
        )
        narrow, starts = batch.where(costs < xp.inf), scan(be, lengths).astype("int32")
        entries = int(starts[-1])
        listed = {"column_starts": starts, "row_starts": starts.copy()}
        listed |= {name: xp.empty(entries, "int32") for name in ("later", "earlier", "links")}
        listed |= {f"edge_{name}": xp.empty(len(batch.indices) // 2, "int32") for name in ("tails", "arcs", "entries")}
        narrow.run("list_pattern", room=room, order=order["order"], places=order["places"], columns=columns, **listed)
        return cls(narrow, be.bind("Pattern", **order, **listed), entries, costs)
