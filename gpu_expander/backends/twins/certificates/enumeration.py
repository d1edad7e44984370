"""Twins of enumeration.cu."""

from collections.abc import Iterator

import numpy as np

from ...base import Array
from ..common import Clusters, arcs_of
from ..register import twin

STACK_ENTRIES = 1 << 20
"""The floats in one stack: a few megabytes, however many clusters there are."""


def _stacks(clusters: Clusters, entries: Array) -> Iterator[tuple[Array, Array, Array]]:
    """Clusters of one size n, their vertices and matrices. Each has entries[n] floats."""
    for n in np.unique(clusters.sizes):
        alike = clusters.chosen[clusters.sizes == n]
        for places in np.array_split(alike, 1 + len(alike) * int(entries[n]) // STACK_ENTRIES):
            vertices = clusters.offsets[places, None] + np.arange(n)
            _, arcs, starts = arcs_of(clusters.indptr, vertices.ravel())
            rows = np.repeat(np.arange(vertices.size), np.diff(starts))
            dense = np.zeros((vertices.size, n))
            dense[rows, clusters.indices[arcs] - vertices[rows // n, 0]] = clusters.weights[arcs]
            yield places, vertices, dense.reshape(-1, n, n)


@twin
def enumerate_cuts(clusters: Clusters, sparsities: Array, sides: Array) -> None:
    for places, vertices, dense in _stacks(clusters, np.arange(13) << np.arange(13)):
        n = vertices.shape[1]
        inside = (np.arange(1, 1 << (n - 1)) >> np.arange(n)[:, None] & 1).astype(np.float64)
        weight = (np.einsum("cij,js->cis", dense, 1 - inside) * inside).sum(axis=1)
        demand = np.minimum(
            *(np.einsum("ci,is->cs", clusters.demands[vertices], side) for side in (inside, 1 - inside))
        )
        ratios = np.where(demand > 0, np.minimum(weight / demand, 1.7e308), np.inf)
        sparsities[places] = ratios.min(axis=1)
        sides[vertices] = inside.T[ratios.argmin(axis=1)]
