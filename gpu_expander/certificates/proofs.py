"""The record of proofs: for each its kind, its bound, and what its steps need to be checked again."""

from dataclasses import dataclass, field

from ..backends.base import Array
from ..engine.batch import Batch
from .kinds import Step, has_step


@dataclass
class Proofs:
    """A verdict has a kind and a bound for each cluster of its batch, and a partition for each vertex of its graph."""

    graph: Batch
    kinds: Array
    bounds: Array
    centres: Array
    """Each vertex's share of the centre of its cluster's proof; zero for a proof with none, or with the plain one."""
    edges: dict[Step, Array] = field(default_factory=dict)
    """The flows of transport and the conductances of sinks, once a proof has that step. Each is per arc, and means
    something only on the arcs to higher vertices, in the clusters that have the step.
    """

    @classmethod
    def none(cls, graph: Batch, bounds: Array) -> "Proofs":
        xp = graph.be.xp
        return cls(graph, xp.zeros(len(bounds), "int32"), bounds, xp.zeros(graph.n, "float32"))

    def copy(self) -> "Proofs":
        edges = {step: values.copy() for step, values in self.edges.items()}
        return Proofs(self.graph, self.kinds.copy(), self.bounds.copy(), self.centres.copy(), edges)

    def take_edges(self, other: "Proofs", ids: Array) -> None:
        """Of a verdict on a batch whose vertices have these numbers here."""
        graph = self.graph
        for step, values in other.edges.items():
            if step not in self.edges:
                self.edges[step] = graph.be.xp.zeros(len(graph.indices), "float32")
            other.graph.only(has_step(other.kinds, step)).run(
                "record_edges",
                ids=ids,
                values=values,
                all_indptr=graph.indptr,
                all_indices=graph.indices,
                all_values=self.edges[step],
            )
