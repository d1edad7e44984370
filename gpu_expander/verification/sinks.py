"""The check of the sink certificate, for any sinks, conductances and potentials."""

import numpy as np
import scipy.sparse

from .blocks import Blocks
from .cluster import LARGEST, ROUNDING, Solve, Vector
from .evidence import LANES, Helpers, on_edges
from .forests import Forest

UNIT_BITS = 61
"""Flows are integers, in which a block's demand has this many bits. What they deliver is then known exactly."""
CORRECTIONS = (0, 0, 0, 2)
"""For each attempt, how often it solves again for what the potentials fail to deliver. The first proves most blocks."""


def sink_bounds(
    blocks: Blocks, shares: Vector, conductances: Vector, phis: Vector, helpers: Helpers, attempt: int = 0
) -> Vector:
    """A lower bound on each connected block's sparsity; zero unless its shares are non-negative and add up to 1."""
    shares = shares.astype(float)
    is_sound = (blocks.sum(~(shares >= 0)) == 0) & (np.abs(blocks.sum(shares) - 1) <= 1e-4)
    is_sound &= blocks.least_over_edges(np.where((conductances >= 0) & (conductances < np.inf), 1.0, 0.0)) > 0
    bounds = np.zeros(blocks.count)
    if is_sound.any():
        shares, conductances = shares[is_sound[blocks.owners]], conductances[on_edges(blocks, is_sound)]
        blocks = blocks.only(is_sound)
        solve, powers = (
            helpers.connect(blocks, conductances, phis[is_sound], attempt),
            UNIT_BITS - np.frexp(blocks.totals)[1],
        )
        solve = _corrected(blocks, conductances, solve, CORRECTIONS[attempt]) if CORRECTIONS[attempt] else solve
        loads, weights = np.maximum(_loads(blocks, shares, conductances, powers, solve), 1.0), blocks.edges[2]
        least = blocks.least_over_edges(np.where(weights < 1e280, weights / (loads / 2.0**UNIT_BITS), 0.0))
        least = np.minimum(np.ldexp(least, powers - UNIT_BITS), LARGEST / 2)
        rounding = 2 * ROUNDING * (blocks.sum(shares > 0) + 8)
        bounds[is_sound] = np.where(least > 1e-300, least, 0.0) * blocks.sum(shares) * (1 - rounding)
    return bounds


def _corrected(blocks: Blocks, conductances: Vector, solve: Solve, corrections: int) -> Solve:
    (tails, heads, _), incidence = blocks.edges, blocks.incidence

    def corrected(currents: Vector) -> Vector:
        potentials = solve(currents.copy()).astype(float)
        for _ in range(corrections):
            flows = conductances[:, None] * (potentials[tails] - potentials[heads])
            potentials += solve((currents - incidence @ flows).astype(np.float32))
        return potentials

    return corrected


def _loads(blocks: Blocks, shares: Vector, conductances: Vector, powers: Vector, solve: Solve) -> Vector:
    """For each edge, the sum over the sinks of the share times the size of the flow."""
    forest, demands = Forest(blocks), np.ceil(np.ldexp(blocks.demands, powers[blocks.owners])).astype(np.int64)
    demands = np.maximum(demands, blocks.demands > 0)
    totals = np.add.reduceat(demands, blocks.offsets[:-1])
    tails, heads = (ends[forest.chords].astype(np.intp) for ends in blocks.edges[:2])
    per_drop, per_current = (
        np.repeat(each.astype(np.float32), LANES).reshape(-1, LANES)
        for each in (conductances[forest.chords], totals[blocks.owners[tails]])
    )
    rows, signs = forest.rows[np.column_stack([tails, heads]).ravel()], np.tile([-1, 1], len(tails))
    inflows = scipy.sparse.csc_array((signs, rows, 2 * np.arange(len(tails) + 1)), shape=(forest.room, len(tails)))
    own, currents = np.zeros((forest.room, LANES), np.int64), np.empty((blocks.n, LANES), np.float32)
    own[forest.rows], currents[:] = demands[:, None], (blocks.demands / blocks.totals[blocks.owners])[:, None]

    sinks, chord_counts = np.flatnonzero(shares), np.bincount(blocks.owners[tails], minlength=blocks.count)
    sets, lanes = np.divmod(np.arange(len(sinks)) - np.searchsorted(blocks.owners[sinks], blocks.owners[sinks]), LANES)
    chord_loads, tree_loads = np.zeros(len(tails)), np.zeros(len(forest.edges))
    for number in range(sets.max() + 1):
        sink, lane = sinks[sets == number], lanes[sets == number]
        weighing, drawn = np.zeros((blocks.count, LANES)), currents.copy()
        weighing[blocks.owners[sink], lane] = shares[sink]
        drawn[sink, lane] -= 1
        spare_blocks, spare_lanes = np.nonzero(weighing == 0)  # Their currents have to add up to zero too.
        drawn[blocks.offsets[spare_blocks], spare_lanes] -= 1

        # Off the tree, an edge carries its current. One that is more than twice all demand, or no number, is left out.
        potentials = solve(drawn)
        flows = potentials.take(tails, axis=0)
        flows -= potentials.take(heads, axis=0)
        flows *= per_drop
        if not max(flows.max(initial=0), -flows.min(initial=0)) < 2:
            flows[~(np.abs(flows) < 2)] = 0
        flows *= per_current
        sizes = np.abs(flows)
        chord_loads += np.einsum("ej,ej->e", sizes.astype(float), np.repeat(weighing, chord_counts, axis=0))

        # On the tree, the flow is what is then left to carry, so it delivers exactly.
        left = inflows @ flows.astype(np.int64)
        left += own
        left[forest.rows[sink], lane] -= totals[blocks.owners[sink]]
        sizes = forest.sums_below(left).astype(float)
        tree_loads += np.einsum("ej,ej->e", np.abs(sizes, out=sizes), np.repeat(weighing, blocks.sizes - 1, axis=0))
    loads = np.empty(len(conductances))
    loads[forest.chords], loads[forest.edges] = chord_loads, tree_loads
    return loads
