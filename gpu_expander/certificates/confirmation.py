"""Confirms the Lanczos proofs of wide clusters by a factorisation on the host, so that no proof rests on chance.

The spectral test asks that K = L - phi (D + T G) is positive semidefinite where the mean by the centre is zero. That is
so if K, with the centre as one more row and column, has only one negative eigenvalue. docs/proofs.md has the argument
and the margins.
"""

import itertools
from typing import Any

import numpy as np
import scipy.sparse

from ..backends.base import Array, to_host
from ..engine.batch import Batch
from ..engine.primitives import take
from ..engine.regroup import Selection
from ..errors import BackendError
from ..verification.cholesky import has_cholesky_factor
from .centre import Centre
from .kinds import EPSILON

MEMORY_LIMIT = 4 << 30
"""The default limit on one factorisation, in bytes: a dense core of 23,000 vertices."""
BYTES_PER_ENTRY = 48
"""Of a sparse matrix, with the copies that one elimination makes."""
FLOPS_PER_ENTRY = 1000
"""An entry of a sparse product takes as long as this many multiplications in LAPACK."""
LEAST_PIVOT = 0.01
"""A vertex with a lower pivot, over its degree, stays for the dense core. Eliminating it would blow the margins up."""
LEAST_PROGRESS = 0.002
"""While the core is still too large, each elimination must remove this share of it."""


def confirm(batch: Batch, phis: Array, memory_limit: int, centre: Centre | None = None) -> Array:
    """Which of the wanted clusters pass. All are reduced to their cores before any core is factored."""
    chosen = Selection(batch).copy()
    indptr, indices, weights, demands, degrees, offsets = map(
        to_host, (*chosen.csr, chosen.demands, chosen.degrees, chosen.offsets)
    )
    scales, lengths = 1 / np.sqrt(degrees), np.diff(indptr)
    adjacency = scipy.sparse.csr_array(
        (weights * (np.repeat(scales, lengths) * scales[indices]), indices, indptr), shape=(chosen.n,) * 2
    )
    masses = to_host(take(batch.be, (centre or Centre.plain(batch)).masses, chosen.rows))
    loads = np.repeat(to_host(phis[batch.wanted]), np.diff(offsets)) * ((demands + masses) / degrees)
    cores = []
    for begin, end in itertools.pairwise(offsets.tolist()):
        # Degrees are rounded sums, and each entry is rounded a few times more.
        margin = 4 * EPSILON * (lengths[begin:end].max() + 8) * (3 + loads[begin:end].max())
        matrix = scipy.sparse.diags_array(1 - loads[begin:end] - margin) - adjacency[begin:end, begin:end]
        border = _unit(masses[begin:end] / masses[begin:end].max() * scales[begin:end])[None]
        bordered = scipy.sparse.block_array([[matrix, border.T], [border, None]], format="csr")
        cores.append(_reduce(bordered, np.append(_unit(1 / scales[begin:end]), -1.0), memory_limit))
    passed = batch.be.xp.zeros(batch.count, "bool")
    passed[batch.wanted] = batch.be.asarray(np.array([_has_one_negative(*core) for core in cores], bool))
    return passed


def _unit(vector: Array) -> Array:
    vector = vector / vector.max()
    return vector / np.sqrt(vector @ vector)


def _reduce(matrix: Any, falling: Array, memory_limit: int) -> tuple[Any, Array]:
    """Eliminate vertices of low degree, an independent set at a time, until a dense factorisation is cheaper.

    The matrix is negative along ``falling``, and so is the core along what is left of that.
    """
    vertices = len(falling) - 1
    while True:
        n, lengths = len(falling), np.diff(matrix.indptr)
        fits, pivots = 8 * n * n <= memory_limit, _independent_pivots(matrix)
        entries = matrix.nnz + float((lengths[pivots].astype(float) ** 2).sum())
        pays = len(pivots) * n * n >= FLOPS_PER_ENTRY * entries if fits else len(pivots) >= LEAST_PROGRESS * n
        if pays and len(pivots) < n and BYTES_PER_ENTRY * entries <= memory_limit:
            matrix, falling = _eliminate(matrix, pivots), np.delete(falling, pivots)
        elif fits:
            return matrix, falling
        else:
            raise too_large(vertices, 8 * n * n, memory_limit)


def too_large(vertices: int, needed: int, memory_limit: int) -> BackendError:
    return BackendError(
        f"a cluster of {vertices:,} vertices would take {needed:,} bytes to factor, and the limit is {memory_limit:,}. "
        "Raise it with memory_limit= (--memory-limit), or do without deterministic=True (--deterministic)."
    )


def _independent_pivots(matrix: Any) -> Array:
    """The vertices that have a safe pivot and a low degree, and come before all their neighbours in that order."""
    n, lengths = matrix.shape[0], np.diff(matrix.indptr)
    eligible = (matrix.diagonal() > LEAST_PIVOT) & (lengths <= np.median(lengths))
    ranks = np.empty(n, np.int32)
    ranks[np.lexsort((np.arange(n) * 2654435761 % 2**32, lengths, ~eligible))] = np.arange(n)
    lowest = np.minimum.reduceat(np.append(ranks[matrix.indices], n), matrix.indptr[:-1])
    return np.flatnonzero(eligible & (ranks == lowest))


def _eliminate(matrix: Any, pivots: Array) -> Any:
    """The Schur complement, with a bound on each row's rounding errors taken off its diagonal."""
    others = np.delete(np.arange(matrix.shape[0]), pivots)
    rows = matrix[others]
    factor, rest = rows[:, pivots].sorted_indices(), rows[:, others]
    factor.data /= np.sqrt(matrix.diagonal()[pivots])[factor.indices]
    sizes = abs(rest).sum(axis=1) + abs(factor) @ abs(factor).sum(axis=0)
    errors = 4 * EPSILON * (np.diff(factor.indptr) + 8) * sizes
    return (rest - scipy.sparse.diags_array(errors) - factor @ factor.T.tocsr()).tocsr()


def _has_one_negative(core: Any, falling: Array) -> bool:
    """If adding a matrix of rank one makes the core positive definite, it has one negative eigenvalue at most."""
    image, n = core @ falling, len(falling)
    update = image / np.sqrt(abs(image @ falling) / 2)
    margin = 4 * EPSILON * (n + 8) * (np.abs(core.diagonal()).sum() + update @ update)
    return has_cholesky_factor(core, update, np.full(n, -margin))
