"""The check of the routing certificate, for flows that come from anywhere."""

from collections.abc import Iterable

import numpy as np

from .blocks import Blocks
from .cluster import ROUNDING, Vector


def usage(
    blocks: Blocks, places: Vector, kappas: Vector, bundles: Iterable[tuple[Vector, Vector]], phis: Vector | float
) -> Vector:
    """Per edge, an upper bound on the share that it uses of its limit. A block with none above 1 is a phi-expander.

    ``places`` numbers each vertex's part within its block, and ``kappas`` bounds that part's kappa. A bundle has some
    places, and a column of flows for each, from the lower end of each edge to the higher. The flow of a part should
    spread its demand over the block. What it fails to deliver is measured, and charged to every edge in full.
    """
    (tails, heads, weights), n = blocks.edges, blocks.n
    loads, missing, routed = np.zeros(len(tails)), np.zeros(blocks.count), np.zeros(n, bool)
    for columns, flows in bundles:
        members = places[:, None] == columns
        own = blocks.demands[:, None] * members
        shares = np.add.reduceat(own, blocks.offsets[:-1]) / blocks.totals[:, None]
        missing += blocks.sum(
            np.abs(own - blocks.demands[:, None] * shares[blocks.owners] - blocks.incidence @ flows).sum(axis=1)
        )
        loads += np.abs(flows).sum(axis=1)
        routed |= members.any(axis=1)

    terms, owners = np.diff(blocks.matrix.indptr) + 2, blocks.owners[tails]
    rounded = (
        np.bincount(owners, loads * (terms[tails] + terms[heads]), blocks.count)
        + 4 * (blocks.sizes + 64) * blocks.totals
    )
    missing = np.where(blocks.sum(~routed) == 0, missing + ROUNDING * rounded + 1e-300, np.inf)
    phi = np.broadcast_to(phis, blocks.count)[owners]
    room = (1 - 1e-9) / (2 * phi) - np.where(places[tails] == places[heads], kappas[tails], 0.0)
    return np.where(room > 0, (loads + missing[owners]) / weights / (2 * room), np.inf)
