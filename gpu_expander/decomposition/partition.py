"""A partition with the proof of each cluster."""

from ..backends.base import Array
from ..certificates.proofs import Proofs
from ..engine.batch import Batch
from ..engine.primitives import Groups, take
from ..engine.regroup import contract, keep_arcs


class Partition(Proofs):
    fence: Array | None = None
    """If no cluster may cross the connected pieces of another partition, their anchors."""
    strays: int = 0
    """How many more connected pieces than clusters there are. Only clusters that were merely bounded can have any."""

    def quotient(self, clusters: Groups) -> Batch:
        """The graph of the clusters, with the edges across which they may be joined."""
        be, quotient = self.graph.be, contract(self.graph, clusters)
        if self.fence is None:
            return quotient
        pieces = take(be, self.fence, clusters.anchors)
        inside = take(be, pieces, quotient.tails()) == take(be, pieces, quotient.indices)
        return keep_arcs(quotient, inside, quotient.weights)
