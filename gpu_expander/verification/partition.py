"""The verdict on every cluster of a partition."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from .blocks import Blocks
from .cluster import Vector
from .judge import judge
from .proofs import SpectralTest
from .scaled import Scaled
from .together import Finder, Saved, prove_together

CHUNK_ARCS = 1 << 18
"""Clusters are checked in chunks of about this many arcs, which bounds the memory and lets progress show."""


class Hints(NamedTuple):
    """What a saved result says of its proofs, for each vertex. ``flows`` is per edge, and is taken times ``easing``."""

    phi: float
    is_moved: Vector
    is_routed: Vector
    flows: Vector | None
    easing: Vector
    parts: Vector | None
    centres: Vector


def judge_partition(
    scaled: Scaled,
    labels: Vector,
    phis: Vector,
    test: SpectralTest,
    finder: Finder,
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
    indices = np.flatnonzero(left)
    if not (left.all() and inner.all()):
        blocks, kept = Blocks.of(
            blocks.matrix, blocks.demands, np.where(left[blocks.owners] & inner, np.cumsum(left)[blocks.owners] - 1, -1)
        )
        order = order[kept]

    shares = _shares(scaled, blocks, order, hints)
    bounds = np.unique(blocks.matrix.indptr[blocks.offsets[:-1]] // CHUNK_ARCS, return_index=True)[1]
    for first, last in itertools.pairwise([*bounds.tolist(), blocks.count]):
        chunk, span = blocks.span(first, last), slice(*blocks.offsets[[first, last]])
        vertices, saved = order[span], None
        if hints is not None:
            anchors, edges = vertices[chunk.offsets[:-1]], slice(*blocks.matrix.indptr[[span.start, span.stop]] // 2)
            parts = vertices if hints.parts is None else hints.parts[vertices]
            saved = Saved(
                float(scaled.to_prove(hints.phi)),
                hints.is_moved[anchors],
                hints.is_routed[anchors],
                shares[edges],
                parts,
                hints.centres[vertices],
            )
        own = phis[indices[first:last]]
        for block in np.flatnonzero(~prove_together(chunk, scaled.to_prove(own), test, finder, saved)).tolist():
            cluster, rows = chunk.cluster(block), slice(*chunk.offsets[block : block + 2])
            phi = scaled.threshold(float(own[block]))
            outcome = judge(cluster, phi, test, saved.parts[rows] if saved and saved.is_routed[block] else None)
            if not isinstance(outcome, bool):
                refute(int(indices[first + block]), vertices[rows], outcome, scaled.quotient(*cluster.cut(outcome)))
            elif not outcome:
                status[indices[first + block]] = "undecided"
        progress(len(labels) - blocks.n + int(span.stop), len(labels))
    return status, cuts


def _shares(scaled: Scaled, blocks: Blocks, order: Vector, hints: Hints | None) -> Vector:
    """The saved flows, on the edges of the blocks."""
    if hints is None or hints.flows is None:
        return np.zeros(blocks.matrix.nnz // 2, np.float32)
    whole, (tails, heads, _) = (
        Blocks(scaled.matrix, scaled.demands, np.array([0, len(scaled.demands)])).edges,
        blocks.edges,
    )
    places = np.searchsorted(
        whole[0].astype(np.int64) << 32 | whole[1], order[tails].astype(np.int64) << 32 | order[heads]
    )
    shares: Vector = hints.flows[places] * hints.easing[order[tails]]
    return shares
