"""A partition with the proof of each cluster."""

from dataclasses import dataclass

from ..backends.base import Array, Backend
from ..certificates.certify import Verdict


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
        return cls(be.xp.full(n, -1, "int32"), be.xp.zeros(n, "int32"), be.xp.zeros(n, "float64"))

    def copy(self) -> "Partition":
        return Partition(self.anchors.copy(), self.kinds.copy(), self.bounds.copy())

    def record(self, verdict: Verdict) -> None:
        """Take over the proven clusters of a batch that was split from this partition's graph."""
        batch = verdict.batch
        batch.where(verdict.proven).run(
            "record_proofs", batch.ids, verdict.kinds, verdict.bounds, self.anchors, self.kinds, self.bounds
        )
