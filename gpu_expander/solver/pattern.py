"""The symbolic step: a low-fill order for each cluster, what its factor costs, and where that has entries.

A cluster is **narrow** if factoring it takes at most a budget of multiplications for each of its vertices and arcs.
"""

import math
from typing import NamedTuple

from ..backends.base import Array, Bound
from ..engine.batch import Batch
from ..engine.formula import evaluate_all, lazy
from ..engine.primitives import scan
from ..engine.tuned import Tuned

ROOM: Tuned[float] = 0.28
"""The most entries of a factor for each vertex and arc, over the root of the budget. Raising it takes more memory, and
longer to find that a cluster fills in. Lowering it makes meshes wide before they have spent the budget.
"""
LAXITY: Tuned[float] = 0.25
"""Once what remains of a cluster is dense, a round eliminates degrees up to this share of the way from the lowest to
the mean. Raising it takes fewer rounds, and leaves more fill.
"""
LAYER_COST: Tuned[float] = 0.25
"""The expected multiplications of a factor, over the cube of a breadth-first layer. Raising it orders fewer clusters in
vain, and takes some narrow ones for wide.
"""
MOST_WORK = 1 << 20
"""The vertices and arcs of a cluster that may be factored. One team works on it."""
MOST_COST = 2.0**29
"""The multiplications of one cluster's factor, whatever the budget. A core makes it in about half a second."""


def room_for(budget: float) -> int:
    """The entries for each vertex and arc. It is even, as the kernel keeps words of 64 bits in that room too."""
    return 2 * math.ceil(ROOM * math.sqrt(budget) / 2 + 1e-9)


def may_be_narrow(batch: Batch, budget: float) -> Array:
    """The wanted clusters, less those that are plainly wide, such as the giant of a social graph or a large 3D mesh."""
    batch = batch.where(lazy(batch.sizes) + batch.arc_counts <= MOST_WORK)
    return batch.fill(batch.per_cluster("bool"), "judge_widths", budget=budget / LAYER_COST)


class Pattern(NamedTuple):
    batch: Batch
    """Its wanted clusters are the narrow ones."""
    bound: Bound
    """The Pattern of ``kernels/include/factors.cuh``."""
    entries: int
    costs: Array
    """Per cluster, the multiplications for each vertex and arc; infinity if it is wide."""
    pieces: int
    """The launches that a factor takes, so that none of them runs long."""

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
            laxity=LAXITY,
            **order,
            lengths=lengths,
            columns=columns,
            costs=costs,
            graphs=xp.empty(size, "int64"),
        )
        narrow, sums = batch.where(lazy(costs) < math.inf), scan(be, lengths)
        entries, (tails, arcs) = int(sums[-1]), batch.edges()
        starts = evaluate_all(be, *[lazy(sums).astype("int32")] * 2)
        listed = {"column_starts": starts[0], "row_starts": starts[1], "edge_arcs": arcs}
        listed |= {name: xp.empty(entries, "int32") for name in ("later", "earlier", "links")}
        listed["edge_entries"] = xp.empty(len(arcs), "int32")
        narrow.run(
            "list_pattern",
            room=room,
            order=order["order"],
            places=order["places"],
            columns=columns,
            edge_tails=tails,
            **listed,
        )
        dearest = min(budget * batch.schedule.most_work, MOST_COST)
        return cls(narrow, be.bind("Pattern", **order, **listed), entries, costs, math.ceil(dearest / be.team_work))
