"""The check of the sink certificate. It solves for the flows again, from any sinks and conductances."""

from contextlib import suppress
from typing import Any

import numpy as np
import scipy.sparse

from .blocks import Blocks
from .cluster import LARGEST, ROUNDING, Vector
from .evidence import on_edges
from .forests import Forest
from .solving import FACTORED_WIDTH, Solve, factored, iterated

COLUMNS = 16
"""The sinks of each block that are solved for at once."""
RESIDUAL = 1e-7
"""The share of its currents that an iteration may leave to the spanning tree."""
UNIT = 2.0**60
"""Flows are integers, in which a block's demand is about this. What they deliver is then known exactly."""


def sink_bounds(blocks: Blocks, shares: Vector, conductances: Vector) -> Vector:
    """A lower bound on each connected block's sparsity; zero unless its shares are non-negative and add up to 1."""
    shares = shares.astype(float)
    is_sound = (blocks.sum(~(shares >= 0)) == 0) & (np.abs(blocks.sum(shares) - 1) <= 1e-4)
    is_sound &= blocks.least_over_edges(np.where((conductances >= 0) & (conductances < np.inf), 1.0, 0.0)) > 0
    is_wide = np.zeros(blocks.count, bool)
    for block in np.flatnonzero(is_sound & (blocks.sizes > FACTORED_WIDTH)).tolist():
        is_wide[block] = not blocks.cluster(block).is_narrow
    bounds, kinds = np.zeros(blocks.count), np.where(is_wide, 1 + np.arange(blocks.count), 0)
    # The narrow blocks are factored together, and each wide one is iterated on alone.
    for kind in np.unique(kinds[is_sound]).tolist():
        chosen = is_sound & (kinds == kind)
        kept = shares[chosen[blocks.owners]], conductances[on_edges(blocks, chosen)].astype(float)
        with suppress(RuntimeError):  # A singular factor proves nothing.
            bounds[chosen] = _bounds(blocks.only(chosen), *kept, is_wide=kind > 0)
    return bounds


def _bounds(blocks: Blocks, shares: Vector, conductances: Vector, is_wide: bool) -> Vector:
    laplacian, weights = _grounded(blocks, conductances), blocks.edges[2]
    solve = iterated(laplacian, RESIDUAL) if is_wide else factored(laplacian)
    loads, counts = _loads(blocks, shares, conductances, solve), blocks.sum(shares > 0)
    ratios = weights / (np.maximum(loads, 1.0) / UNIT) / on_edges(blocks, blocks.totals)
    least = np.minimum(blocks.least_over_edges(np.where(weights < 1e280, ratios, 0.0)), LARGEST / 2)
    bounds: Vector = np.where(least > 1e-300, least, 0.0) * blocks.sum(shares) * (1 - 2 * ROUNDING * (counts + 8))
    return bounds


def _loads(blocks: Blocks, shares: Vector, conductances: Vector, solve: Solve) -> Vector:
    """For each edge, the sum over the sinks of the share times the size of the flow."""
    (tails, heads, _), forest = blocks.edges, Forest(blocks)
    parts = blocks.demands / blocks.totals[blocks.owners]
    demands = np.ceil(parts * UNIT).astype(np.int64) + (blocks.demands > 0)
    totals = np.add.reduceat(demands, blocks.offsets[:-1])
    sinks, chords = np.flatnonzero(shares), np.setdiff1d(np.arange(len(tails)), forest.edges, assume_unique=True)
    owners, outflows = blocks.owners[sinks], blocks.incidence[:, chords].astype(np.int64).tocsr()
    numbers, loads = np.arange(len(sinks)) - np.searchsorted(owners, owners), np.zeros(len(tails))
    for first in range(0, numbers.max() + 1, COLUMNS):
        chosen = (numbers >= first) & (numbers < first + COLUMNS)
        columns, width = numbers[chosen] - first, min(COLUMNS, numbers.max() + 1 - first)
        weighing, supplies = np.zeros((blocks.count, width)), np.repeat(demands[:, None], width, axis=1)
        weighing[owners[chosen], columns] = shares[sinks[chosen]]
        supplies[sinks[chosen], columns] -= totals[owners[chosen]]

        # Off the tree a flow is electrical. On it, the flow is what is left to carry, so it delivers exactly.
        potentials = np.ascontiguousarray(solve(supplies.astype(float)))
        flows = conductances[chords, None] * (potentials[tails[chords]] - potentials[heads[chords]])
        flows = np.where(np.abs(flows) < 2 * UNIT, flows, 0).astype(np.int64)
        for edges, carried in ((chords, flows), (forest.edges, forest.sums_below(supplies - outflows @ flows))):
            loads[edges] += np.einsum("ej,ej->e", np.abs(carried.astype(float)), weighing[blocks.owners[tails[edges]]])
    return loads


def _grounded(blocks: Blocks, conductances: Vector) -> Any:
    """The Laplacian, with the best linked vertex of each block tied to the ground."""
    laplacian = blocks.incidence @ scipy.sparse.diags_array(conductances) @ blocks.incidence.T
    degrees, ground = laplacian.diagonal(), np.zeros(blocks.n)
    roots = np.lexsort((-degrees, blocks.owners))[blocks.offsets[:-1]]
    ground[roots] = degrees[roots]
    return laplacian + scipy.sparse.diags_array(ground + 1e-15 * degrees + (degrees == 0))
