"""A partition with the proof of each cluster."""

from dataclasses import dataclass

from ..backends.base import Array
from ..certificates.certify import Verdict
from ..certificates.kinds import has_step
from ..engine.batch import Batch
from ..engine.primitives import Groups, count_up, put, take, which
from ..engine.regroup import contract, keep_arcs


@dataclass
class Partition:
    """All per vertex. A cluster goes by its lowest vertex, and its vertices all carry its proof."""

    graph: Batch
    anchors: Array
    kinds: Array
    bounds: Array
    centres: Array
    """Each vertex's share of the centre of its cluster, or of its routed part; zero for the plain centre."""
    parts: Array | None = None
    """The anchor of each vertex's part in a routing certificate, if there are any."""
    flows: Array | None = None
    """Per arc of the graph, the flows of the transport certificates, if there are any. Others' entries mean nothing."""
    fence: Array | None = None
    """If no cluster may cross the connected pieces of another partition, their anchors."""
    strays: int = 0
    """How many more connected pieces than clusters there are. Only clusters that were merely bounded can have any."""

    @classmethod
    def unproven(cls, graph: Batch) -> "Partition":
        be, n = graph.be, graph.n
        return cls(
            graph,
            be.xp.full(n, -1, "int32"),
            be.xp.zeros(n, "int32"),
            be.xp.zeros(n, "float64"),
            be.xp.zeros(n, "float32"),
        )

    def copy(self) -> "Partition":
        return Partition(
            self.graph,
            self.anchors.copy(),
            self.kinds.copy(),
            self.bounds.copy(),
            self.centres.copy(),
            None if self.parts is None else self.parts.copy(),
            None if self.flows is None else self.flows.copy(),
            self.fence,
            self.strays,
        )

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
        batch = verdict.batch
        batch.where(verdict.proven).run(
            "record_proofs",
            ids=batch.ids,
            kinds=verdict.kinds,
            bounds=verdict.bounds,
            centres=verdict.centres,
            all_anchors=self.anchors,
            all_kinds=self.kinds,
            all_bounds=self.bounds,
            all_centres=self.centres,
        )
        if verdict.flows is not None:
            if self.flows is None:
                self.flows = batch.be.xp.zeros(len(self.graph.indices), "float32")
            moved = batch.where(has_step(verdict.kinds, "TRANSPORT"))
            moved.run(
                "record_flows",
                ids=batch.ids,
                flows=verdict.flows,
                all_indptr=self.graph.indptr,
                all_indices=self.graph.indices,
                all_flows=self.flows,
            )
        if verdict.parts is not None:
            be = batch.be
            self.parts = count_up(be, self.graph.n) if self.parts is None else self.parts
            routed = which(be, batch.spread(has_step(verdict.kinds, "ROUTING")))
            put(be, self.parts, take(be, batch.ids, routed), take(be, batch.ids, take(be, verdict.parts, routed)))
