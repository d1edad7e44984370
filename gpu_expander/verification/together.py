"""Proves as many clusters as it can together: by the plain tests, and by the evidence that others have found."""

from contextlib import suppress

import numpy as np

from .blocks import Blocks
from .centres import centre_masses
from .cluster import Vector
from .evidence import Evidence, Helpers, on_edges
from .proofs import SpectralTest
from .quick import STACKED, quick_bounds
from .sinks import CORRECTIONS, sink_bounds
from .transport import moved

CHUNK_ARCS = 1 << 17
"""Clusters are checked in chunks of about this many arcs, which bounds the memory and lets progress show."""


def prove_together(
    blocks: Blocks, phis: Vector, test: SpectralTest, helpers: Helpers, saved: Evidence | None
) -> Vector:
    """Which of these connected blocks have no cut sparser than their own phi."""
    proven, centres = np.zeros(blocks.count, bool), np.zeros(blocks.n)
    if saved is not None:
        proven = _by_flows(blocks, phis, test, helpers, saved)
        centres = saved.centres * ~(saved.is_moved | saved.has_sinks)[blocks.owners]
    left = ~proven
    proven[left] = _plainly(blocks.only(left), phis[left], test, centres[left[blocks.owners]])

    left = ~proven & (blocks.sizes > STACKED) & (phis < np.inf)
    for block in np.flatnonzero(left & (np.diff(blocks.matrix.indptr[blocks.offsets]) > CHUNK_ARCS)).tolist():
        # A search for the proof of a large block takes minutes to fail, and a plain cut shows in seconds that it will.
        cluster = blocks.cluster(block, helpers.connect_one)
        with suppress(RuntimeError, np.linalg.LinAlgError):
            left[block] = cluster.sparsity(cluster.best_level_set(cluster.smoothest[1])) >= phis[block]
    if left.any():
        hard = blocks.only(left)
        found = helpers.find(hard, phis[left])
        passed = _by_flows(hard, phis[left], test, helpers, found)
        centred = ~found.is_moved & ~found.has_sinks & (hard.sum(found.centres) > 0)
        passed[centred] = _plainly(hard.only(centred), phis[left][centred], test, found.centres[centred[hard.owners]])
        proven[left] = passed
    return proven


def _by_flows(blocks: Blocks, phis: Vector, test: SpectralTest, helpers: Helpers, evidence: Evidence) -> Vector:
    """The blocks that sinks prove, or transport."""
    proven = np.zeros(blocks.count, bool)
    for attempt in range(len(CORRECTIONS)):
        if (chosen := evidence.has_sinks & ~proven).any():
            kept = evidence.centres[chosen[blocks.owners]], evidence.conductances[on_edges(blocks, chosen)]
            proven[chosen] = sink_bounds(blocks.only(chosen), *kept, phis[chosen], helpers, attempt) >= phis[chosen]
    if evidence.is_moved.any():
        rest, sound = moved(blocks, evidence.flows * on_edges(blocks, evidence.is_moved), phis)
        chosen = sound & evidence.is_moved
        proven[chosen] = _plainly(rest.only(chosen), phis[chosen], test, evidence.centres[chosen[blocks.owners]])
    return proven


def _plainly(blocks: Blocks, phis: Vector, test: SpectralTest, centres: Vector) -> Vector:
    """With no flow. A centre that is not sound is left aside, and one that fails is followed by the plain test."""
    proven: Vector = quick_bounds(blocks, phis) >= phis
    for block in np.flatnonzero(~proven & (blocks.sizes > STACKED)).tolist():
        cluster, phi = blocks.cluster(block), float(phis[block])
        masses = centre_masses(cluster, centres[slice(*blocks.offsets[block : block + 2])])
        proven[block] = (masses is not None and test.passes(cluster, phi, masses)) or test.passes(cluster, phi)
    return proven
