"""LAPACK's Cholesky factorisation, a band of rows at a time. One call on a large matrix would keep Ctrl-C waiting."""

from typing import Any

import numpy as np
from scipy.linalg.blas import dgemm, dger, dtrsm
from scipy.linalg.lapack import dpotrf

from .cluster import Vector

BAND = 384


def has_cholesky_factor(matrix: Any, update: Vector, shifts: Vector) -> bool:
    """Whether it runs to its end on a symmetric sparse matrix, plus update update', with shifts on the diagonal."""
    bands: list[Vector] = []
    for begin in range(0, len(update), BAND):
        end = min(begin + BAND, len(update))
        band = dger(1.0, update[begin:end], update[:end], a=matrix[begin:end, :end].toarray("F"), overwrite_a=True)
        band[np.arange(end - begin), np.arange(begin, end)] += shifts[begin:end]
        for above in [*bands, band]:
            last = above.shape[1]
            first = last - len(above)
            block = band[:, first:last]
            if first:
                block = dgemm(-1.0, band[:, :first], above[:, :first], 1.0, block, trans_b=True)
            if above is not band:
                band[:, first:last] = dtrsm(1.0, above[:, first:], block, side=1, lower=True, trans_a=True)
        band[:, begin:], failed = dpotrf(block, lower=True)
        if failed or not np.isfinite(band[:, begin:].diagonal()).all():
            return False
        bands.append(band)
    return True
