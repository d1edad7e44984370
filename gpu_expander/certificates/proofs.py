"""The record of proofs: for each its cluster, its kind, its bound, and what its steps need to be checked again."""

import copy
from typing import NamedTuple, TypeVar

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Term
from .kinds import STEPS, Kind, Step

_Proofs = TypeVar("_Proofs", bound="Proofs")


class Proof(NamedTuple):
    """What one certificate shows of the clusters of a batch."""

    kind: Kind
    bounds: Term
    """Per cluster."""
    centres: Array | None = None
    """Each vertex's share as a sink, or of the centre of a spectral test that is not the plain one."""
    edges: Array | None = None
    """Per arc, the flow of transport or the conductances of sinks."""


class Proofs:
    """All per vertex of a graph. A cluster goes by its lowest vertex, and its vertices all carry its proof."""

    def __init__(self, graph: Batch) -> None:
        self.graph, xp = graph, graph.be.xp
        self.anchors, self.kinds = xp.full(graph.n, -1, "int32"), xp.zeros(graph.n, "int32")
        self.bounds, self.centres = xp.zeros(graph.n, "float64"), xp.zeros(graph.n, "float32")
        self.costs = xp.zeros(graph.n, "float32")
        """At the anchor of a cluster that was factored, the multiplications for each vertex and arc."""
        self.edges: dict[Step, Array] = {}
        """Once a proof has that step. Each means something only on the arcs to higher vertices, in those clusters."""

    def copy(self: _Proofs) -> _Proofs:
        other = copy.copy(self)
        for name in ("anchors", "kinds", "bounds", "centres", "costs"):
            setattr(other, name, getattr(self, name).copy())
        other.edges = {step: values.copy() for step, values in self.edges.items()}
        return other

    def record(self, batch: Batch, proof: Proof) -> None:
        """For the wanted clusters of a batch that was split from this graph."""
        batch.run(
            "record_proofs",
            ids=batch.ids,
            kind=int(proof.kind),
            bounds=proof.bounds,
            has_centres=proof.centres is not None,
            centres=self.centres[:0] if proof.centres is None else proof.centres,
            all_anchors=self.anchors,
            all_kinds=self.kinds,
            all_bounds=self.bounds,
            all_centres=self.centres,
        )
        if proof.edges is not None:
            graph, step = self.graph, STEPS[proof.kind] & ~Step.LANCZOS
            if step not in self.edges:
                self.edges[step] = graph.be.xp.zeros(len(graph.indices), "float32")
            batch.run(
                "record_edges",
                ids=batch.ids,
                values=proof.edges,
                all_indptr=graph.indptr,
                all_indices=graph.indices,
                all_values=self.edges[step],
            )
