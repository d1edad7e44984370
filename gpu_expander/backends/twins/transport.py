"""Twins of transport.cu, probing.cu and draining.cu."""

import itertools

import numpy as np

from ..base import Array
from .common import Clusters, mix, quotient, sum_rows, tails_of, to_single
from .register import twin

TINIEST = 5e-324


def _per_weight(c: Clusters) -> Array:
    """Per vertex, one over its cluster's mean weight."""
    return c.everywhere(np.diff(c.indptr[c.offsets])[c.chosen] / c.volumes)


@twin
def move_demands(
    c: Clusters, flows: Array, phi: float, rounding: float, new_weights: Array, new_demands: Array, sound: Array
) -> None:
    tails, heads, arcs, starts = c.arcs()
    reverse = arcs[np.argsort(heads, kind="stable")]
    shares, weights = np.where(tails < heads, flows[arcs], -flows[reverse]).astype(np.float64), c.weights[arcs]
    left = weights * (1 - np.abs(shares)) * (1 - rounding)
    new_weights[arcs] = np.where(left > 1e-300, left, weights)
    margins = (np.diff(starts) + 2.0) * (rounding * sum_rows(np.abs(shares * weights), starts) + TINIEST)
    sent, demands = (sum_rows(shares * weights, starts) - margins) / phi, c.demands[c.rows]
    moved = demands - sent + (rounding * (demands + np.abs(sent)) + TINIEST)
    fits = (sum_rows(1.0 * ~(left > 1e-300), starts) == 0) & (np.abs(moved) < 1e295)
    new_demands[c.rows], sound[c.chosen] = (
        np.where(fits, np.maximum(moved, 0.0), demands),
        c.reduce(np.logical_and, fits),
    )


@twin
def record_flows(
    c: Clusters, ids: Array, flows: Array, all_indptr: Array, all_indices: Array, all_flows: Array
) -> None:
    tails, heads, arcs, _ = c.arcs()
    keys = (ids[tails].astype(np.int64) << 32 | ids[heads])[tails < heads]
    all_flows[np.searchsorted(tails_of(all_indptr) << 32 | all_indices, keys)] = flows[arcs[tails < heads]]


@twin
def start_transport(
    c: Clusters, phi: float, rest: Array, conductances: Array, supplies: Array, inner: Array, sinks: Array
) -> None:
    (tails, _, arcs, _), per_weight = c.arcs(), _per_weight(c)
    rest[arcs] = conductances[arcs] = to_single(c.weights[arcs] * per_weight[tails])
    degrees = (c.degrees * per_weight)[c.rows]
    supplies[c.rows], inner[c.rows], sinks[c.rows] = (
        to_single(phi * c.demands * per_weight)[c.rows],
        to_single(degrees),
        degrees**2,
    )


@twin
def probe_modes(
    c: Clusters,
    rest: Array,
    supplies: Array,
    inner: Array,
    edges: Array,
    gain: float,
    most_steps: int,
    freshness: float,
    salt: int,
    vectors: Array,
    excesses: Array,
    remoteness: Array,
) -> None:
    matrix, supplies, inner, edges = c.matrix_of(rest), supplies[c.rows, None], inner[c.rows, None], edges[c.chosen]
    supply, steps = (
        c.summing @ supplies,
        2 * np.minimum(np.ceil(gain / np.sqrt(8 * edges)), np.minimum(most_steps // 2, c.sizes)),
    )

    def column(values: Array) -> Array:
        return c.each(values.astype(np.float32))[:, None]

    def norms(x: Array) -> Array:
        return c.each(quotient(np.ones((len(edges), 8), np.float32), np.sqrt(c.summing @ (inner * x * x))))

    def centred(x: Array) -> Array:
        return x - c.each(c.summing @ (supplies * x) / supply)

    noise = mix(c.rows - c.each(c.begins), salt).astype("<u8").view(np.uint8).reshape(-1, 8) / np.float32(255) - 0.5
    x = norms(vectors[c.rows]) * vectors[c.rows] + column(freshness * np.sqrt(12 / c.sizes)) / np.sqrt(inner) * noise
    older, own, pull, limits = 0 * x, column(2 * edges / (2 - edges)), column(4 / (2 - edges)) / inner, column(steps)
    for step in range(int(steps.max())):
        newer, norm = (
            (1.0 if step else 0.5) * (own * x + pull * (matrix @ x + 2 * supplies * centred(x))) - older,
            norms(x),
        )
        newer = (norm * newer + np.float32(1e-8)) - np.float32(1e-8)
        older, x = norm * x, newer if step < steps.min() else np.where(step < limits, newer, x)

    vectors[c.rows] = x = centred(x)
    drops = x[tails_of(matrix.indptr)] - x[matrix.indices]
    variances = c.summing @ (supplies * x * x)
    excess = 4 * quotient(
        variances,
        np.add.reduceat(matrix.data[:, None] * drops * drops, matrix.indptr[c.starts[:-1]], dtype=np.float64).astype(
            np.float32
        ),
    )
    highest = np.fmax.reduce(excess, axis=1, initial=0)
    excesses[c.chosen] = np.where(highest > 0, highest, np.inf)
    remoteness[c.rows] = (c.each(quotient((excess / highest[:, None]) ** 4, variances)) * x * x).sum(axis=1)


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
    phi: float,
    remoteness: Array,
    steadiness: float,
    strength: float,
    strongest: float,
    tolerance: float,
    limits: Array,
    solves: int,
    ease: float,
    most_load: float,
    sinks: Array,
    conductances: Array,
    potentials: Array,
    flows: Array,
    rest: Array,
    supplies: Array,
    inner: Array,
) -> None:
    per_weight, remoteness = _per_weight(c), remoteness[c.rows]
    wanted = phi * per_weight * c.demands
    sinks[c.rows] /= steadiness + remoteness * c.each(
        c.sum(supplies[c.rows].astype(float)) / c.sum(supplies[c.rows] * remoteness)
    )
    sinks[c.rows] *= c.each(strength * c.sum(wanted[c.rows]) / c.sum(sinks[c.rows]))
    sinks[c.rows] = np.minimum(sinks, strongest * c.degrees * per_weight)[c.rows]
    for _ in range(solves):
        matrix, (tails, heads, arcs, starts) = c.matrix_of(conductances).astype(np.float64), c.arcs()
        diagonal = matrix.sum(axis=1) + sinks[c.rows]
        potentials[c.rows] = _solve(c, matrix, diagonal, wanted[c.rows], potentials[c.rows], tolerance, limits)
        weights = c.weights[arcs] * per_weight[tails]
        shares = conductances[arcs] * (potentials[tails] - potentials[heads]) / weights
        strain, clipped = (
            np.fmin(1.5, np.fmax(1.0, np.abs(shares) / ease)),
            np.fmin(most_load, np.fmax(-most_load, shares)),
        )
        conductances[arcs] = to_single(np.fmax(1e-3 * weights, conductances[arcs] / (strain * strain)))
        flows[arcs], rest[arcs] = clipped, to_single(weights * (1 - np.abs(clipped)))
        supplies[c.rows] = to_single(wanted[c.rows] - sum_rows(clipped * weights, starts))
        inner[c.rows] = to_single(sum_rows(rest[arcs].astype(np.float64), starts))
        c = c.only(c.sum(sum_rows(1.0 * (np.abs(shares) > most_load), starts)) > 0)
        if not len(c.chosen):
            break
