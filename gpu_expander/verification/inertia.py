"""The spectral test with nothing left to chance, by counting negative eigenvalues.

The centre joins L - phi (D + T G) as one more row and column, which gives that matrix a negative eigenvalue. If it is
the only one, the cluster passes. Eliminating a vertex with a positive pivot keeps the count, and lowering the diagonal
by a bound on each rounding error can only raise it.
"""

from typing import Any

import numpy as np
import scipy.sparse

from .cholesky import has_cholesky_factor
from .cluster import ROUNDING, Vector

SPARSE_COST = 1000
"""How many multiplications of a dense factorisation one entry of a sparse product costs."""
ENTRY_BYTES = 48
"""What an entry of a sparse matrix takes, with the copies of one step."""


class TooLargeError(MemoryError):
    """Its arguments are the cluster's vertices, and the bytes that it would take."""


def is_positive_across(diagonal: Vector, adjacency: Any, centre: Vector, constant: Vector, memory_limit: int) -> bool:
    """Whether diagonal - adjacency is surely positive semidefinite at right angles to the centre.

    It is not positive along the unit vector ``constant``.
    """
    border = centre[:, None] / centre.max()
    border /= np.linalg.norm(border)
    bordered = scipy.sparse.block_array([[adjacency, border], [border.T, None]], format="csr")
    return has_one_negative(np.append(diagonal, 0.0), bordered, np.append(constant, 1.0), memory_limit)


def has_one_negative(diagonal: Vector, adjacency: Any, falling: Vector, memory_limit: int) -> bool:
    """Whether diagonal - adjacency surely has at most one negative eigenvalue. It is negative along ``falling``."""
    n, off = len(diagonal), -adjacency
    while True:
        lengths, size = np.diff(off.indptr), len(diagonal)
        leaving = _lowest_degrees(off, np.where(diagonal > 0.01, lengths, np.inf))
        entries, fits = off.nnz + float(np.square(lengths[leaving], dtype=float).sum()), 8 * size**2 <= memory_limit
        count = np.count_nonzero(leaving)
        if ENTRY_BYTES * entries > memory_limit or (
            count * size**2 < SPARSE_COST * entries if fits else count < size / 500
        ):
            break
        links = (
            (off[~leaving][:, leaving] @ scipy.sparse.diags_array(diagonal[leaving] ** -0.5)).tocsr().sorted_indices()
        )
        rest, fill = off[~leaving][:, ~leaving], links @ links.T.tocsr()
        sizes = abs(links) @ abs(links).sum(axis=0) + abs(rest).sum(axis=1) + np.abs(diagonal[~leaving])
        diagonal = diagonal[~leaving] - fill.diagonal() - ROUNDING * (np.diff(links.indptr) + 8) * sizes
        off, falling = rest - (fill - scipy.sparse.diags_array(fill.diagonal())), falling[~leaving]
    if not fits:
        raise TooLargeError(n - 1, 8 * size**2)

    # Adding one positive rank removes at most one negative eigenvalue.
    image = off @ falling + diagonal * falling
    lift = image * np.sqrt(2 / abs(image @ falling))
    margin = ROUNDING * (size + 8) * (np.abs(diagonal).sum() + lift @ lift)
    return has_cholesky_factor(off.tocsr(), lift, diagonal - margin)


def _lowest_degrees(off: Any, lengths: Vector) -> Vector:
    """Vertices of at most the median degree that beat all their neighbours, so that no two are adjacent."""
    keys = lengths + np.random.default_rng(len(lengths)).random(len(lengths))
    filled = np.diff(off.indptr) > 0
    beaten = np.zeros(len(keys), bool)
    beaten[filled] = np.minimum.reduceat(keys[off.indices], off.indptr[:-1][filled]) <= keys[filled]
    leaving: Vector = ~beaten & (lengths <= np.median(lengths)) & (lengths < np.inf)
    leaving[keys.argmax()] = False
    return leaving
