"""Clusters that need not be connected, as a batch of the connected pieces that decide their sparsity."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import groups_of, put, scatter_add, take, which
from ..engine.regroup import split


class Cores:
    """A cluster with demand in two pieces has a sparsity of zero, and one without any demand has no cut.

    Any other has the sparsity of its core, the one piece that has demand.
    """

    def __init__(self, graph: Batch, labels: Array) -> None:
        """The graph has vertices, and the labels are below their number."""
        be, xp = graph.be, graph.be.xp
        self.clusters = groups_of(be, labels, graph.n)
        count, pieces = len(self.clusters.anchors), split(graph, graph.components(labels)[0])
        self.firsts = take(be, pieces.ids, pieces.offsets[:-1])
        """Each piece's lowest vertex."""
        owners, has_demand = take(be, self.clusters.labels, self.firsts), pieces.holders > 0
        self._holding = scatter_add(be, owners, has_demand, count)
        self.batch = pieces.only(has_demand & (take(be, self._holding, owners) == 1))
        """All pieces, of which the cores are wanted."""
        cores = which(be, self.batch.wanted)
        self._places = put(be, xp.zeros(count, "int32"), take(be, owners, cores), cores)

    def per_cluster(self, values: Array, without_demand: float, apart: float) -> Array:
        """From a value for each piece, that of each cluster's core; or one of the other two where it has none."""
        be, xp = self.batch.be, self.batch.be.xp
        values = xp.where(self._holding > 1, apart, take(be, values, self._places))
        return xp.where(self._holding == 0, without_demand, values)
