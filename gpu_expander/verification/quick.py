"""The bounds that are quick to find for all blocks at once."""

from functools import cache

import numpy as np

from .blocks import Blocks
from .cluster import LARGEST, ROUNDING, Vector
from .forests import tree_bounds

STACKED = 12
"""Clusters of up to this many vertices are enumerated together."""
STACK_CUTS = 1 << 17
"""The cuts in one stack, which then stays in cache."""


def quick_bounds(blocks: Blocks, enough: Vector, exactly: bool = False) -> Vector:
    """A lower bound on each block's sparsity, by its lightest edge, by all its cuts, or by a spanning tree.

    The dearer ways are for blocks that are still below ``enough``. With ``exactly``, all tiny ones are enumerated,
    and all trees get their worst edge.
    """
    weights = blocks.edges[2]
    bounds: Vector = np.fmin(2 * blocks.least_over_edges(weights) / blocks.totals, LARGEST) * (
        1 - 2 * ROUNDING * (blocks.sizes + 2)
    )
    bounds[blocks.holders < 2] = np.inf
    tiny = (bounds < (np.inf if exactly else enough)) & (blocks.sizes <= STACKED)
    bounds[tiny] = _exact_bounds(blocks.only(tiny))
    # The edges at a tree's centroid part all the demand but its own, so no tree does better than this.
    reach = np.zeros(blocks.count)
    np.maximum.at(reach, blocks.owners, blocks.matrix.sum(axis=1) + enough[blocks.owners] * blocks.demands)
    hopeful = (bounds < enough) & ~tiny & (enough * blocks.totals <= reach)
    if exactly:
        hopeful |= ~tiny & (bounds < np.inf) & (np.diff(blocks.matrix.indptr[blocks.offsets]) == 2 * (blocks.sizes - 1))
    bounds[hopeful] = np.fmax(bounds[hopeful], tree_bounds(blocks.only(hopeful)))
    return bounds


@cache
def _cuts(n: int) -> tuple[Vector, Vector]:
    """A column for each cut: its side's vertices, and the pairs that it parts."""
    sides = np.arange(1, 1 << (n - 1)) >> np.arange(n)[:, None] & 1
    lower, higher = np.triu_indices(n, 1)
    return sides.astype(float), (sides[lower] ^ sides[higher]).astype(float)


def _exact_bounds(blocks: Blocks) -> Vector:
    bounds, (tails, heads, weights) = np.zeros(blocks.count), blocks.edges
    owners = blocks.owners[tails]
    for n in np.unique(blocks.sizes).tolist():
        alike, mine, (sides, parted) = np.flatnonzero(blocks.sizes == n), blocks.sizes[owners] == n, _cuts(n)
        lower, higher = (ends[mine] - blocks.offsets[owners[mine]] for ends in (tails, heads))
        pairs = np.zeros((len(alike), len(parted)))
        pairs[np.searchsorted(alike, owners[mine]), lower * (2 * n - lower - 3) // 2 + higher - 1] = weights[mine]
        for stack in np.array_split(np.arange(len(alike)), 1 + (len(alike) << n - 1) // STACK_CUTS):
            demands = blocks.demands[blocks.offsets[alike[stack], None] + np.arange(n)]
            bounds[alike[stack]] = (pairs[stack] @ parted / np.minimum(demands @ sides, demands @ (1 - sides))).min(
                axis=1
            )
    return np.fmin(bounds, LARGEST) * (1 - 64 * ROUNDING)
