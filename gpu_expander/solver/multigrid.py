"""The solver on wide clusters. ``kernels/solver/multigrid.cu`` explains it."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Write, lazy, write
from ..engine.primitives import LANES, offsets_of, sort_keys
from ..engine.run import Run
from ..engine.tiers import Tier, coarsen
from ..engine.tuned import Tuned
from ..trees.low_stretch import initial_masses, pick_partners

COARSE_BOOST: Tuned[float] = 1.5
"""What the correction from a coarser tier is multiplied by, since contracting makes a network stiffer. Raising it saves
steps on meshes, and costs some on graphs with hubs.
"""


class Stack(NamedTuple):
    """The tiers of a batch as one graph. The kernel explains the arrays."""

    tiers: int
    tier_offsets: Array
    tier_indptr: Array
    tier_indices: Array
    tier_conductances: Array
    child_starts: Array
    children: Array
    parents: Array

    @classmethod
    def flat(cls, batch: Batch) -> "Stack":
        """The batch alone, with which a cycle is one relaxation."""
        none = batch.indices[:0]
        return cls(1, batch.offsets, none, none, none.view("float32"), none, none, none)

    @classmethod
    def of(cls, graph: Batch, run: Run) -> "Stack":
        """For a batch whose weights are the conductances. On each tier, every vertex joins its best neighbour."""

        def choose(graph: Batch, number: int) -> Tier:
            if not len(graph.indices):
                return Tier(graph)
            return Tier(graph, pick_partners(graph, initial_masses(graph), run.attempt("solver's tier", number))[1])

        return cls._stacked(coarsen(graph, choose))

    @classmethod
    def _stacked(cls, tiers: list[Tier]) -> "Stack":
        be, count = tiers[0].graph.be, tiers[0].graph.count
        nodes, arcs = sum(tier.graph.n for tier in tiers), sum(len(tier.graph.indices) for tier in tiers[1:])
        lengths = (len(tiers) * (count + 1), nodes + 1, arcs, nodes + 1, nodes, nodes)
        offsets, indptr, indices, child_starts, children, parents = (be.xp.zeros(each, "int32") for each in lengths)
        conductances, first_node, first_arc = be.xp.empty(arcs, "float32"), 0, 0

        def place(out: Array, start: int, values: Array, shift: int) -> None:
            write(be, Write(out[start : start + len(values)], lazy(values) + shift))

        for number, (graph, above) in enumerate(tiers):
            place(offsets, number * (count + 1), graph.offsets, first_node)
            if number:
                place(indptr, first_node, graph.indptr, first_arc)
                place(indices, first_arc, graph.indices, first_node)
                place(conductances, first_arc, graph.weights, 0)
                first_arc += len(graph.indices)
            if above is not None:
                labels, order = sort_keys(be, above.labels, len(above.anchors))
                place(parents, first_node, above.labels, first_node + graph.n)
                place(children, first_node, order, first_node)
                place(child_starts, first_node + graph.n, offsets_of(be, labels, len(above.anchors)), first_node)
            first_node += graph.n
        return cls(len(tiers), offsets, indptr, indices, conductances, child_starts, children, parents)

    def iterate(self, batch: Batch, potentials: Array, **problem: object) -> Array:
        """Takes the potentials towards their solution. Returns the clusters that ran out of steps."""
        xp, lanes, nodes = batch.be.xp, LANES if potentials.ndim > 1 else 1, max(len(self.parents), batch.n)
        unsolved = xp.zeros(batch.count, "bool")
        batch.run(
            "solve_iterated",
            **problem,
            **self._asdict(),
            lanes=lanes,
            potentials=potentials,
            unsolved=unsolved,
            boost=COARSE_BOOST,
            **{name: xp.empty(nodes, "float32") for name in ("node_leaks", "inverses")},
            **{name: xp.empty(lanes * nodes, "float32") for name in ("residuals", "corrections", "spare")},
            directions=xp.empty(lanes * batch.n, "float32"),
        )
        return unsolved
