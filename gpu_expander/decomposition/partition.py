"""A partition with the proof of each cluster."""

from dataclasses import dataclass

from ..backends.base import Array, Backend
from ..certificates.certify import Verdict
from ..engine.batch import Batch
from ..engine.primitives import take, which


@dataclass
class Partition:
    """All per vertex. A cluster goes by its lowest vertex, and its vertices all carry its proof."""

    anchors: Array
    kinds: Array
    bounds: Array
    parts: Array | None = None
    """The lowest vertex of each vertex's part, if routing certificates were tried."""

    @classmethod
    def unproven(cls, be: Backend, n: int) -> "Partition":
        return cls(be.xp.full(n, -1, "int32"), be.xp.zeros(n, "int8"), be.xp.zeros(n, "float64"))

    def copy(self) -> "Partition":
        return Partition(self.anchors.copy(), self.kinds.copy(), self.bounds.copy())

    def record(self, batch: Batch, ids: Array, verdict: Verdict) -> int:
        """Take over the proven clusters of a batch whose vertices are ``ids``. Returns how many vertices that is."""
        be = batch.be
        rows = which(be, batch.clusters.spread(verdict.proven))
        vertices, clusters = take(be, ids, rows).astype("int64"), take(be, batch.cluster, rows)
        self.anchors[vertices] = take(be, ids[batch.clusters.offsets[:-1]], clusters)
        self.kinds[vertices] = verdict.kinds[clusters]
        self.bounds[vertices] = take(be, verdict.bounds, clusters)
        return len(rows)
