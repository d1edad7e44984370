"""The verdict on every cluster of a partition."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .blocks import Blocks
from .cluster import Vector
from .evidence import LANES, Evidence, Helpers
from .judge import judge
from .proofs import SpectralTest
from .scaled import Scaled
from .together import CHUNK_ARCS, prove_together


class Hints(NamedTuple):
    """What a saved result says of its proofs. Here the evidence has all its flags for each vertex."""

    evidence: Evidence
    easing: Vector
    """Per vertex, what the flows on its edges are taken times."""
    parts: Vector | None
    """Per vertex, its part in a routing certificate, or -1."""


def judge_partition(
    scaled: Scaled,
    labels: Vector,
    phis: Vector,
    test: SpectralTest,
    helpers: Helpers,
    hints: Hints | None,
    progress: Callable[[int, int], object],
) -> tuple[Vector, dict[int, tuple[Vector, float]]]:
    """Each cluster's status at its own phi, and for each refuted one the lighter side of a cut with its sparsity."""
    blocks, order = Blocks.of(scaled.matrix, scaled.demands, labels)
    status, cuts = np.full(blocks.count, "proven", "U9"), {}

    def refute(index: int, vertices: Vector, side: Vector, sparsity: float) -> None:
        demands = scaled.demands[vertices]
        status[index], cuts[index] = (
            "refuted",
            (vertices[side if demands[side].sum() <= demands[~side].sum() else ~side], sparsity),
        )

    # Only a cluster's piece with the most demanding vertex is left to judge. Demand in any other piece refutes it.
    pieces = connected_components(blocks.matrix, connection="strong")[1]
    heaviest = np.lexsort((-blocks.demands, blocks.owners))[blocks.offsets[:-1]]
    inner = pieces == pieces[heaviest][blocks.owners]
    for index in np.flatnonzero((blocks.sum(blocks.demands * ~inner) > 0) & (phis > 0)).tolist():
        span = slice(*blocks.offsets[index : index + 2])
        refute(index, order[span], inner[span], 0.0)
    left = (status == "proven") & (blocks.holders > 1) & (phis > 0)
    # A chunk takes as many solves as its cluster with the most sinks, so like clusters go together.
    sinks = np.zeros(blocks.count) if hints is None else blocks.sum((hints.evidence.centres != 0)[order])
    indices, places = np.flatnonzero(left), np.full(blocks.count, -1)
    indices = indices[np.argsort(-(-sinks[indices] // LANES), kind="stable")]
    places[indices] = np.arange(len(indices))
    blocks, kept = Blocks.of(blocks.matrix, blocks.demands, np.where(inner, places[blocks.owners], -1))
    order = order[kept]

    whole = None if hints is None else _in_blocks(scaled, blocks, order, hints)
    bounds = np.unique(blocks.matrix.indptr[blocks.offsets[:-1]] // CHUNK_ARCS, return_index=True)[1]
    for first, last in itertools.pairwise([*bounds.tolist(), blocks.count]):
        chunk, span = blocks.span(first, last), slice(*blocks.offsets[[first, last]])
        vertices, saved = order[span], None
        if whole is not None:
            own_blocks, edges = slice(first, last), slice(*blocks.matrix.indptr[[span.start, span.stop]] // 2)
            ranges = (own_blocks, own_blocks, span, edges, edges)
            saved = Evidence(*(values[part] for values, part in zip(whole, ranges, strict=True)))
        own = phis[indices[first:last]]
        for block in np.flatnonzero(~prove_together(chunk, scaled.to_prove(own), test, helpers, saved)).tolist():
            cluster, rows = chunk.cluster(block, helpers.connect_one), slice(*chunk.offsets[block : block + 2])
            phi = scaled.threshold(float(own[block]))
            parts = None if hints is None or hints.parts is None else hints.parts[vertices[rows]]
            outcome = judge(cluster, phi, test, parts if parts is not None and parts.min() >= 0 else None)
            if not isinstance(outcome, bool):
                refute(int(indices[first + block]), vertices[rows], outcome, scaled.quotient(*cluster.cut(outcome)))
            elif not outcome:
                status[indices[first + block]] = "undecided"
        progress(len(labels) - blocks.n + int(span.stop), len(labels))
    return status, cuts


def _in_blocks(scaled: Scaled, blocks: Blocks, order: Vector, hints: Hints) -> Evidence:
    """The saved evidence, on the vertices and edges of the blocks."""
    saved, anchors, (tails, heads, _) = hints.evidence, order[blocks.offsets[:-1]], blocks.edges
    flows = conductances = np.zeros(len(tails), np.float32)
    if (saved.is_moved | saved.has_sinks).any():
        lower, higher, _ = Blocks(scaled.matrix, scaled.demands, np.array([0, len(scaled.demands)])).edges
        places = np.searchsorted(
            lower.astype(np.int64) << 32 | higher, order[tails].astype(np.int64) << 32 | order[heads]
        )
        flows, conductances = saved.flows[places] * hints.easing[order[tails]], saved.conductances[places]
    return Evidence(saved.is_moved[anchors], saved.has_sinks[anchors], saved.centres[order], flows, conductances)
