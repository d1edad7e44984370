"""Proves as many clusters as it can together: by the plain tests, and by centres and flows that others found."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse.csgraph import connected_components

from .blocks import STACKED, Blocks, quick_bounds
from .centres import centre_masses
from .cluster import ROUNDING, Vector
from .proofs import SpectralTest
from .routing import usage
from .transport import moved

PART_SHARES = (1 / 3, 1 / 2.5)
"""The share of the limit 1 / (2 phi) that decompose lets the kappa of a part take, and that release 0.1 did."""
MOST_PARTS = 64
"""More than decompose makes. A hint with more is left to the slower search."""


class Finder(Protocol):
    """Searches for centres and flows. Nothing that it returns is trusted."""

    def transport(self, blocks: Blocks, phis: Vector) -> tuple[Vector, Vector]:
        """A share of flow for each edge, and a centre for what that leaves of each block."""

    def routing(
        self, blocks: Blocks, places: Vector, kappas: Vector, phi: float, phis: Vector
    ) -> Iterable[tuple[Vector, Vector]]:
        """Bundles, as ``routing.usage`` takes them. They are sought as a run at phi would, until they prove phis."""


class Saved(NamedTuple):
    """What a saved result says of its proofs. It is not trusted either."""

    phi: float
    """That of its run, at which its parts were made."""
    is_moved: Vector
    is_routed: Vector
    """Per block, whether its proof has transport, and routing."""
    shares: Vector
    """Per edge."""
    parts: Vector
    centres: Vector
    """Both per vertex. In a block that has routing, each part has a centre of its own."""


def prove_together(blocks: Blocks, phis: Vector, test: SpectralTest, finder: Finder, saved: Saved | None) -> Vector:
    """Which of these connected blocks have no cut sparser than their own phi."""
    proven = np.zeros(blocks.count, bool)
    if saved is not None and (hinted := saved.is_moved | saved.is_routed).any():
        rest, sound = (blocks, hinted)
        if saved.is_moved.any():
            rest, sound = moved(blocks, saved.shares * saved.is_moved[blocks.owners[blocks.edges[0]]], phis)
        plain, routed = sound & saved.is_moved & ~saved.is_routed, sound & saved.is_routed
        proven[plain] = _plainly(rest.only(plain), phis[plain], test, saved.centres[plain[blocks.owners]])
        if routed.any():
            parts, centres = (each[routed[blocks.owners]] for each in (saved.parts, saved.centres))
            proven[routed] = _by_routing(rest.only(routed), parts, centres, saved.phi, phis[routed], test, finder)
    left = ~proven
    centres = np.zeros(blocks.n) if saved is None else saved.centres * ~hinted[blocks.owners]
    proven[left] = _plainly(blocks.only(left), phis[left], test, centres[left[blocks.owners]])

    left = ~proven & (blocks.sizes > STACKED) & (phis < np.inf)
    if left.any():
        hard = blocks.only(left)
        shares, centres = finder.transport(hard, phis[left])
        rest, sound = moved(hard, shares, phis[left])
        proven[np.flatnonzero(left)[sound]] = _plainly(
            rest.only(sound), phis[left][sound], test, centres[sound[hard.owners]]
        )
    return proven


def _plainly(blocks: Blocks, phis: Vector, test: SpectralTest, centres: Vector) -> Vector:
    """With no flow. A centre that is not sound is left aside, and one that fails is followed by the plain test."""
    proven: Vector = quick_bounds(blocks, phis) >= phis
    for block in np.flatnonzero(~proven & (blocks.sizes > STACKED)).tolist():
        cluster, phi = blocks.cluster(block), float(phis[block])
        masses = centre_masses(cluster, centres[slice(*blocks.offsets[block : block + 2])])
        proven[block] = (masses is not None and test.passes(cluster, phi, masses)) or test.passes(cluster, phi)
    return proven


def _by_routing(
    blocks: Blocks, labels: Vector, centres: Vector, phi: float, phis: Vector, test: SpectralTest, finder: Finder
) -> Vector:
    inner = blocks.matrix.copy()
    inner.data *= np.repeat(labels, np.diff(inner.indptr)) == labels[inner.indices]
    inner.eliminate_zeros()
    pieces = connected_components(inner, directed=False)[1]
    pieces = np.argsort(np.argsort(np.unique(pieces, return_index=True)[1]))[
        pieces
    ]  # In order of their first vertices.
    places = pieces - pieces[blocks.offsets[:-1]][blocks.owners]

    # Variance is at most the lighter side, so a sparsity s gives a kappa of 1 / s. The spectral test gives 1 / (2 phi).
    parts, order = Blocks.of(blocks.matrix, blocks.demands, pieces)
    kappas = 1 / quick_bounds(parts, np.full(parts.count, 2 * phi / PART_SHARES[0]), exactly=True)
    sources, is_centred = blocks.demands.copy(), np.zeros(parts.count, bool)
    for part in np.flatnonzero(parts.sum(centres[order])).tolist():
        cluster, vertices = parts.cluster(part), order[slice(*parts.offsets[part : part + 2])]
        masses = centre_masses(cluster, centres[vertices])
        if masses is not None and test.passes(cluster, phi / PART_SHARES[0], masses):
            # The flow of a centred part has to start from its centre.
            kappas[part], sources[vertices], is_centred[part] = PART_SHARES[0] / (2 * phi), masses, True
    for part in np.flatnonzero(~is_centred & (kappas > PART_SHARES[0] / (2 * phi)) & (parts.holders > 1)).tolist():
        share = next((share for share in PART_SHARES if test.passes(parts.cluster(part), phi / share)), np.inf)
        kappas[part] = min(kappas[part], share / (2 * phi))
    if places.max() >= MOST_PARTS:
        return np.zeros(blocks.count, bool)
    gathered, kappas = Blocks(blocks.matrix, sources, blocks.offsets), kappas[pieces]
    raised = phis * (1 + 4 * ROUNDING * blocks.sizes)  # A centre's masses add up to its part's demand only so closely.
    used = usage(gathered, places, kappas, finder.routing(gathered, places, kappas, phi, phis), raised)
    fits: Vector = blocks.least_over_edges(-used) >= -1
    return fits
