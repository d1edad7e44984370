"""Twins of transport.cu, probing.cu and draining.cu, and of the search in centres.cu."""

import itertools

import numpy as np

from ..base import Array
from .common import Clusters, inverse_root, lane_noise, quotient, sum_rows, tails_of, to_single
from .register import twin

TINIEST = 5e-324


@twin
def move_demands(
    c: Clusters, flows: Array, phis: Array, rounding: float, new_weights: Array, new_demands: Array, sound: Array
) -> None:
    tails, heads, arcs, starts = c.arcs()
    reverse = arcs[np.argsort(heads, kind="stable")]
    shares, weights = np.where(tails < heads, flows[arcs], -flows[reverse]).astype(np.float64), c.weights[arcs]
    left = weights * (1 - np.abs(shares)) * (1 - rounding)
    new_weights[arcs] = np.where(left > 1e-300, left, weights)
    margins = (np.diff(starts) + 2.0) * (rounding * sum_rows(np.abs(shares * weights), starts) + TINIEST)
    sent, demands = (sum_rows(shares * weights, starts) - margins) / c.each(phis[c.chosen]), c.demands[c.rows]
    moved = demands - sent + (rounding * (demands + np.abs(sent)) + TINIEST)
    fits = (sum_rows(1.0 * ~(left > 1e-300), starts) == 0) & (np.abs(moved) < 1e295)
    new_demands[c.rows], sound[c.chosen] = (
        np.where(fits, np.maximum(moved, 0.0), demands),
        c.reduce(np.logical_and, fits),
    )


@twin
def start_probes(c: Clusters, phis: Array, rest: Array, supplies: Array, inner: Array, centres: Array) -> None:
    (tails, _, arcs, _), per_weight = c.arcs(), c.per_weight
    rest[arcs] = to_single(c.weights[arcs] * per_weight[tails])
    supplies[c.rows] = to_single(c.everywhere(phis[c.chosen]) * c.demands * per_weight)[c.rows]
    inner[c.rows] = to_single(c.degrees * per_weight)[c.rows]
    centres[c.rows] = to_single(c.demands[c.rows] / c.each(c.totals))


@twin
def move_centres(
    c: Clusters,
    phis: Array,
    remoteness: Array,
    steadiness: float,
    power: int,
    most_load: float,
    inner: Array,
    centres: Array,
) -> None:
    shares = centres[c.rows] * (steadiness / (steadiness + remoteness[c.rows])) ** power
    supplies = c.each(phis[c.chosen] * c.totals) * c.per_weight[c.rows]
    shares = np.minimum(shares / c.each(c.sum(shares)), most_load * inner[c.rows].astype(float) / supplies)
    centres[c.rows] = to_single(shares / c.each(c.sum(shares)))


@twin
def probe_modes(
    c: Clusters,
    rest: Array,
    supplies: Array,
    inner: Array,
    centres: Array,
    phis: Array,
    gain: float,
    most_steps: int,
    freshness: float,
    salt: int,
    vectors: Array,
    excesses: Array,
    remoteness: Array,
) -> None:
    matrix, supplies, inner = c.matrix_of(rest), supplies[c.rows, None], inner[c.rows, None]
    centres = centres[c.rows, None]
    edges = np.fmin(0.4, 2 * phis[c.chosen] * c.totals / c.volumes)
    supply, steps = (
        c.summing @ supplies,
        2 * np.minimum(np.ceil(gain / np.sqrt(8 * edges)), np.minimum(most_steps // 2, c.sizes)),
    )

    def column(values: Array) -> Array:
        return c.each(values.astype(np.float32))[:, None]

    def inverse_norms(squares: Array) -> Array:
        return c.each(inverse_root(c.summing @ (inner * squares)))

    def centred(x: Array) -> Array:
        return x - c.each(c.summing @ (supplies * x) / supply)

    def spread(x: Array) -> Array:
        return supplies * (x - c.each(c.summing @ (centres * x))) + c.each(supply) * centres * centred(x)

    noise = lane_noise(c.rows - c.each(c.begins), salt)
    x = vectors[c.rows]
    x = inverse_norms(x * x) * x + column(freshness * np.sqrt(12 / c.sizes)) / np.sqrt(inner) * noise
    older, own, pull, limits = 0 * x, column(2 * edges / (2 - edges)), column(4 / (2 - edges)) / inner, column(steps)
    for step in range(int(steps.max())):
        newer = (1.0 if step else 0.5) * (own * x + pull * (matrix @ x + spread(x))) - older
        norm = inverse_norms((x * x).sum(axis=1, keepdims=True))
        newer = (norm * newer + np.float32(1e-8)) - np.float32(1e-8)
        older, x = norm * x, newer if step < steps.min() else np.where(step < limits, newer, x)

    vectors[c.rows] = x = centred(x)
    drops = x[tails_of(matrix.indptr)] - x[matrix.indices]
    variances = c.summing @ (supplies * x * x)
    excess = 2 * quotient(
        variances + supply * (c.summing @ (centres * x * x)),
        np.add.reduceat(matrix.data[:, None] * drops * drops, matrix.indptr[c.starts[:-1]], dtype=np.float64).astype(
            np.float32
        ),
    )
    highest = np.fmax.reduce(excess, axis=1, initial=0)
    excesses[c.chosen] = np.where(highest > 0, highest, np.inf)
    emphasis = (excess / highest[:, None]) ** 4
    emphasis *= supply / emphasis.sum(axis=1, keepdims=True)
    remoteness[c.rows] = (c.each(quotient(emphasis, variances)) * x * x).sum(axis=1)


def _solve(
    c: Clusters, matrix: Array, diagonal: Array, supplies: Array, x: Array, tolerance: float, limits: Array
) -> Array:
    """Plain conjugate gradients for (diagonal - matrix) x = supplies."""
    r, direction, energy = supplies + matrix @ x - diagonal * x, 0 * x, np.zeros(len(c.chosen))
    goals, going = tolerance**2 * c.sum(supplies * supplies / diagonal), np.ones(len(c.chosen), bool)
    for step in itertools.count():
        before, energy = energy, c.sum(r * r / diagonal)
        going &= (energy > goals) & (step < np.minimum(limits[c.chosen], c.sizes))
        if not going.any():
            break
        direction = r / diagonal + c.each(quotient(energy, before) * going) * direction
        image = diagonal * direction - matrix @ direction
        length = c.each(quotient(energy, c.sum(direction * image)) * going)
        x, r = x + length * direction, r - length * image
    return x


@twin
def drain_demands(
    c: Clusters,
    phis: Array,
    centres: Array,
    strength: float,
    tolerance: float,
    limits: Array,
    ease: float,
    most_load: float,
    conductances: Array,
    potentials: Array,
    flows: Array,
    rest: Array,
    supplies: Array,
    inner: Array,
) -> None:
    per_weight = c.per_weight
    wanted = c.everywhere(phis[c.chosen]) * per_weight * c.demands
    matrix, (tails, heads, arcs, starts) = c.matrix_of(conductances).astype(np.float64), c.arcs()
    diagonal = matrix.sum(axis=1) + c.each(strength * c.sum(wanted[c.rows])) * centres[c.rows]
    potentials[c.rows] = _solve(c, matrix, diagonal, wanted[c.rows], potentials[c.rows], tolerance, limits)
    weights = c.weights[arcs] * per_weight[tails]
    shares = conductances[arcs] * (potentials[tails] - potentials[heads]) / weights
    strain = np.fmin(1.5, np.fmax(1.0, np.abs(shares) / ease))
    clipped = np.fmin(most_load, np.fmax(-most_load, shares))
    conductances[arcs] = to_single(np.fmax(1e-3 * weights, conductances[arcs] / (strain * strain)))
    flows[arcs], rest[arcs] = clipped, to_single(weights * (1 - np.abs(clipped)))
    supplies[c.rows] = to_single(wanted[c.rows] - sum_rows(clipped * weights, starts))
    inner[c.rows] = to_single(sum_rows(rest[arcs].astype(np.float64), starts))
