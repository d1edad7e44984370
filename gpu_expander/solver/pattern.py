"""The symbolic step: a low-fill order for each cluster, what its factor costs, and the fronts that make it.

A cluster is **narrow** if factoring it takes at most a budget of multiplications for each of its vertices and arcs,
times its leeway.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import lazy
from ..engine.primitives import LANES, scan
from ..engine.tuned import Tuned
from .teams import Teams, Trees

ROOM: Tuned[float] = 0.28
"""The most entries of a factor for each vertex and arc, over the root of the budget. Raising it takes more memory.
Lowering it makes meshes wide before they have spent the budget.
"""
PADDING: Tuned[int] = 15
"""The zeros in a factor that it is worth to have one front fewer. Raising it gives roads fewer and larger fronts, and
takes more memory.
"""
LAYER_COST: Tuned[float] = 0.25
"""The expected multiplications of a factor, over the cube of a breadth-first layer. Raising it orders fewer clusters in
vain, and takes some narrow ones for wide.
"""
MOST_LEEWAY: Tuned[float] = 5.0
"""How many times the budget a cluster with many layers may take, since iterating on it is slow. Raising it factors
larger pieces of a 3D mesh, and takes more memory.
"""
WHOLE_FRONT: Tuned[int] = 128
"""The most vertices of a front that one team factors alone. It never changes a result. Lowering it spreads smaller
fronts over the teams, which then wait for each other twice a level in more clusters.
"""
MOST_WORK = 1 << 27
"""The vertices and arcs that may be factored at once, so that the rows of their fronts are numbered in 32 bits."""
LARGEST_FRONT, LIST_ROOM, CHUNK = 2048, 4, 4
"""As in ``kernels/solver/ordering.cu``."""
_FRONT_WORDS = 12
"""The size of a Front."""


def room_for(budget: float) -> int:
    """The entries of a factor for each vertex and arc."""
    return 2 * math.ceil(ROOM * math.sqrt(budget) / 2 + 1e-9)


def leeways_of(batch: Batch, budget: float) -> Array:
    """How many times the budget each wanted cluster is worth.

    It is zero for those that are plainly wide, such as the giant of a social graph or a large 3D mesh.
    """
    batch = batch.where(lazy(batch.sizes) + batch.arc_counts <= MOST_WORK)
    limits = {"budget": budget / LAYER_COST, "most_leeway": MOST_LEEWAY, "largest_front": LARGEST_FRONT}
    return batch.fill(batch.per_cluster(), "judge_widths", **limits)


@dataclass
class Pattern:
    trees: Trees
    costs: Array
    """Per cluster, the multiplications for each vertex and arc; infinity if it is wide."""
    matrix_rooms: Array
    vector_rooms: Array
    """Per cluster, the entries of its workspace for factoring, and the rows of that for solving."""
    fronts: int
    rows: int
    entries: int
    """Of all clusters: the fronts, their vertices, and the entries of the factors."""

    @property
    def batch(self) -> Batch:
        """Its wanted clusters are the narrow ones."""
        return self.trees.batch

    @cached_property
    def factoring_teams(self) -> Teams:
        return Teams(self.trees, self.matrix_rooms, 1, self.batch.offsets, per_core=2, whole_front=WHOLE_FRONT)

    @classmethod
    def of(cls, batch: Batch, budget: float, leeways: Array | None = None) -> "Pattern":
        """The wanted clusters are connected. Memory goes by the whole batch, so a large one should come in slices.

        Without ``leeways``, each has the most.
        """
        be, xp, n, arcs, count = batch.be, batch.be.xp, batch.n, len(batch.indices), batch.count
        costs, extents = xp.full(count, xp.inf), xp.zeros(3 * count, "int64")
        order = {name: xp.zeros(n, "int32") for name in ("above", "pivots", "members", "children")}
        order |= {"lists": xp.empty(LIST_ROOM * (n + arcs), "int32"), "list_starts": xp.empty(n, "int32")}
        batch.run(
            "order_vertices",
            budgets=xp.full(count, budget * MOST_LEEWAY) if leeways is None else budget * lazy(leeways),
            room=room_for(budget * MOST_LEEWAY) + LANES,
            padding=PADDING,
            **order,
            costs=costs,
            extents=extents,
            entries=xp.empty(arcs + (CHUNK - 1) * n, "int32"),
        )
        narrow, sums = batch.where(lazy(costs) < math.inf), scan(be, extents)
        _, fronts, to_rows, to_entries = sums[::count].tolist()
        rows, entries = to_rows - fronts, to_entries - to_rows

        lengths = {"front_starts": count, "depths": count, "largest": count, "level_ends": n, "columns": arcs}
        lengths |= {"fronts": _FRONT_WORDS * fronts, "vertices": rows + LANES, "in_parent": rows + LANES}
        layout = {name: xp.zeros(length, "int32") for name, length in lengths.items()}
        breadths, matrix_rooms, vector_rooms = (xp.zeros(count, dtype) for dtype in ("int32", "int64", "int64"))
        narrow.run(
            "lay_out_fronts",
            **order,
            list_room=LIST_ROOM,
            extent_sums=sums,
            **layout,
            breadths=breadths,
            matrix_rooms=matrix_rooms,
            vector_rooms=vector_rooms,
            listed_places=xp.empty(rows + LANES, "int32"),
            gathered=xp.empty(3 * n + LANES, "int32"),
        )
        trees = Trees(narrow, be.bind("Pattern", **layout), breadths)
        return cls(trees, costs, matrix_rooms, vector_rooms, fronts, rows, entries)
