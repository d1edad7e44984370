"""The check of the transport certificate: what a flow leaves of the weights and the demands."""

import numpy as np
import scipy.sparse

from .blocks import Blocks
from .cluster import ROUNDING, Vector

TINIEST = 5e-324


def moved(blocks: Blocks, shares: Vector, phis: Vector | float) -> tuple[Blocks, Vector]:
    """The moved blocks, and those whose flow is sound. If such a one reaches its phi, so does the block itself.

    Edge (u, v) carries shares * weight / phi from u to v. That is sound if it fills no edge and everything is finite.
    """
    (tails, heads, weights), n, shares = blocks.edges, blocks.n, shares.astype(float)
    phi = np.broadcast_to(phis, blocks.count)[blocks.owners]
    left, used = weights * (1 - np.abs(shares)) * (1 - 2 * ROUNDING), shares * weights
    sent = np.bincount(tails, used, n) - np.bincount(heads, used, n)
    traffic = np.bincount(tails, np.abs(used), n) + np.bincount(heads, np.abs(used), n)
    sent = (sent - (np.diff(blocks.matrix.indptr) + 2) * (ROUNDING * traffic + TINIEST)) / phi
    demands = blocks.demands - sent + (2 * ROUNDING * (blocks.demands + np.abs(sent)) + TINIEST)
    sound = (blocks.least_over_edges(left) > 1e-300) & (blocks.sum(~(np.abs(demands) < 1e295)) == 0)

    upper = scipy.sparse.csr_array((np.where(sound[blocks.owners[tails]], left, weights), (tails, heads)), shape=(n, n))
    demands = np.where(sound[blocks.owners], np.maximum(demands, 0), blocks.demands)
    return Blocks(upper + upper.T, demands, blocks.offsets), sound
