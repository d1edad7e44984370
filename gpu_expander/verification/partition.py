"""The verdict on every cluster of a partition."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse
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
    count, demands = len(phis), scaled.demands
    status, cuts = np.full(count, "proven", "U9"), {}

    def refute(index: int, vertices: Vector, side: Vector, sparsity: float) -> None:
        is_lighter = demands[vertices[side]].sum() <= demands[vertices[~side]].sum()
        status[index], cuts[index] = "refuted", (vertices[side if is_lighter else ~side], sparsity)

    # Only a cluster's piece with the most demanding vertex is left to judge. Demand in any other piece refutes it.
    inner = _in_main_pieces(scaled, labels, count)
    if len(broken := np.flatnonzero((np.bincount(labels, demands * ~inner, count) > 0) & (phis > 0))):
        order, offsets = np.argsort(labels, kind="stable"), np.append(0, np.cumsum(np.bincount(labels)))
        for index in broken.tolist():
            vertices = order[offsets[index] : offsets[index + 1]]
            refute(index, vertices, inner[vertices], 0.0)
    indices = np.flatnonzero((status == "proven") & (np.bincount(labels, demands > 0, count) > 1) & (phis > 0))
    if hints is not None:  # A chunk takes as many solves as its cluster with the most sinks, so like ones go together.
        sinks = np.bincount(labels, hints.evidence.centres != 0, count)
        indices = indices[np.argsort(-(-sinks[indices] // LANES), kind="stable")]
    places = np.full(count, -1, np.int32)
    places[indices] = np.arange(len(indices))
    blocks, order = Blocks.of(scaled.matrix, demands, np.where(inner, places[labels], -1))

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


def _in_main_pieces(scaled: Scaled, labels: Vector, count: int) -> Vector:
    """Which vertices their own cluster connects to its most demanding one. Any weights serve for that."""
    matrix, labels = scaled.matrix, labels.astype(np.int32)
    inside = labels[matrix.indices] == np.repeat(labels, np.diff(matrix.indptr))
    indptr = np.append(0, np.cumsum(inside, dtype=np.int32))[matrix.indptr].astype(np.int32)
    inner = scipy.sparse.csr_array((matrix.data[: indptr[-1]], matrix.indices[inside], indptr), shape=matrix.shape)
    pieces, most, firsts = connected_components(inner, connection="strong")[1], np.zeros(count), np.zeros(count, int)
    np.maximum.at(most, labels, scaled.demands)
    heaviest = np.flatnonzero(scaled.demands == most[labels])
    firsts[labels[heaviest[::-1]]] = heaviest[::-1]
    in_main: Vector = pieces == pieces[firsts][labels]
    return in_main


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
