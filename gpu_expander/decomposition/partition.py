"""A partition with the proof of each cluster."""

from dataclasses import dataclass, replace

from ..backends.base import Array
from ..certificates.proofs import Proofs
from ..certificates.verdict import Verdict
from ..engine.batch import Batch
from ..engine.primitives import Groups, take
from ..engine.regroup import contract, keep_arcs


@dataclass
class Partition:
    """All per vertex. A cluster goes by its lowest vertex, and its vertices all carry its proof."""

    graph: Batch
    anchors: Array
    proofs: Proofs
    costs: Array
    """In a cluster that needed sinks, the multiplications of its factor for each vertex and arc. Elsewhere zero."""
    fence: Array | None = None
    """If no cluster may cross the connected pieces of another partition, their anchors."""
    strays: int = 0
    """How many more connected pieces than clusters there are. Only clusters that were merely bounded can have any."""

    @classmethod
    def unproven(cls, graph: Batch) -> "Partition":
        xp = graph.be.xp
        proofs = Proofs.none(graph, xp.zeros(graph.n, "float64"))
        return cls(graph, xp.full(graph.n, -1, "int32"), proofs, xp.zeros(graph.n, "float64"))

    def copy(self) -> "Partition":
        return replace(self, anchors=self.anchors.copy(), proofs=self.proofs.copy(), costs=self.costs.copy())

    def quotient(self, clusters: Groups) -> Batch:
        """The graph of the clusters, with the edges across which they may be joined."""
        be, quotient = self.graph.be, contract(self.graph, clusters)
        if self.fence is None:
            return quotient
        pieces = take(be, self.fence, clusters.anchors)
        inside = take(be, pieces, quotient.tails()) == take(be, pieces, quotient.indices)
        return keep_arcs(quotient, inside, quotient.weights)

    def record(self, verdict: Verdict) -> None:
        """Take over the proven clusters of a batch that was split from this partition's graph."""
        batch, found = verdict.batch, verdict.proofs
        batch.where(verdict.proven).run(
            "record_proofs",
            ids=batch.ids,
            kinds=found.kinds,
            bounds=found.bounds,
            centres=found.centres,
            all_anchors=self.anchors,
            all_kinds=self.proofs.kinds,
            all_bounds=self.proofs.bounds,
            all_centres=self.proofs.centres,
        )
        batch.where(verdict.proven).run("write_values", ids=batch.ids, values=verdict.costs, out=self.costs)
        self.proofs.take_edges(found, batch.ids)
