"""Twins of input_checks.cu."""

import numpy as np

from ...base import Array
from ..common import tails_of
from ..register import twin


@twin
def copy_plain_matrix(
    count: int,
    height: int,
    indptr: Array,
    indices: Array,
    weights: Array,
    new_indices: Array,
    new_weights: Array,
    found: Array,
) -> None:
    new_indices[:], new_weights[:], tails = indices, weights, tails_of(indptr)
    faults = (indices < 0) | (indices >= height) | (indices == tails) | ~((weights > 0) & (weights < np.inf))
    found[0] |= faults.any() or (np.diff(tails << 32 | indices) <= 0).any()


@twin
def find_asymmetry(count: int, height: int, indptr: Array, indices: Array, weights: Array, first: Array) -> None:
    tails = tails_of(indptr)
    keys, wanted = tails << 32 | indices, indices.astype(np.int64) << 32 | tails
    found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    first[0] = np.flatnonzero((keys[found] != wanted) | (weights[found] != weights)).min(initial=first[0])
