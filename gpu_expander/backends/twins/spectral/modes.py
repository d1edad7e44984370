"""Twins of modes.cu."""

import numpy as np

from ...base import Array
from ..common import (
    Clusters,
    inverse_root,
    lane_noise,
    quotient,
    spread,
    tails_of,
)
from ..register import twin


def _stirred(c: Clusters, vectors: Array, degrees: Array, ids: Array, salt: int, noise: float) -> Array:
    sizes = np.float32(noise) * np.sqrt(
        12 * c.each((c.arc_counts / c.sizes).astype(np.float32)) / np.maximum(degrees[c.rows], 1e-30)
    )
    return vectors[c.rows] + sizes[:, None] * lane_noise(ids[c.rows], salt) if noise else vectors[c.rows]


def _column(c: Clusters, values: Array) -> Array:
    return c.each(values.astype(np.float32))[:, None]


def _inverse_lengths(c: Clusters, x: Array) -> Array:
    return c.each(inverse_root(c.summing @ (x * x).sum(axis=1, keepdims=True)))


def _filtered(
    c: Clusters, matrix: Array, network: tuple[Array, Array, Array], x: Array, levels: Array, steps: Array
) -> Array:
    """One pass."""
    degrees, shares, centres = network
    edges, older = np.fmin(0.4, 2 * levels / c.arc_counts), np.zeros_like(x)
    own, pull = _column(c, 2 * edges / (2 - edges)), _column(c, 4 / (2 - edges)) / np.maximum(degrees, 1e-30)
    level, limits = _column(c, levels), _column(c, steps)
    for step in range(int(steps.max())):
        newer = (1.0 if step else 0.5) * (own * x + pull * (matrix @ x + level * spread(c, shares, centres, x))) - older
        scale = _inverse_lengths(c, x)
        newer = (scale * newer + np.float32(1e-8)) - np.float32(1e-8)
        older, x = scale * x, newer if step < steps.min() else np.where(step < limits, newer, x)
    return x


@twin
def filter_modes(
    c: Clusters,
    weights: Array,
    degrees: Array,
    shares: Array,
    are_ones: int,
    centres: Array,
    phis: Array,
    passes: int,
    gain: float,
    most_steps: int,
    settled: float,
    hopeless: Array,
    noise: float,
    ids: Array,
    salt: int,
    vectors: Array,
    quotients: Array,
    witness: Array,
    remoteness: Array,
    kurtoses: Array,
) -> None:
    vectors[c.rows], quotients[c.chosen] = _stirred(c, vectors, degrees, ids, salt, noise), np.inf
    levels = np.fmin(1.0, phis[c.chosen] * (c.totals / c.volumes)) * c.arc_counts
    for left in range(passes, min(passes, 1) - 1, -1):
        matrix, own, centre = c.matrix_of(weights), shares[c.rows, None], centres[c.rows, None]
        degree = np.ceil(gain / np.sqrt(8 * np.fmin(0.4, 2 * levels / c.arc_counts)))
        steps = 2 * np.fmin(degree, np.minimum(most_steps // 2, c.sizes)) * (left > 0)
        x = _filtered(c, matrix, (degrees[c.rows, None], own, centre), vectors[c.rows], levels, steps)

        demands = c.summing @ own
        x = x - c.each(c.summing @ (own * x) / demands)
        drops, variances = x[tails_of(matrix.indptr)] - x[matrix.indices], c.summing @ (own * x * x)
        energies = (
            np.add.reduceat(matrix.data[:, None] * drops * drops, matrix.indptr[c.starts[:-1]], dtype=np.float64) / 2
        )
        inverses = quotient(variances + demands * (c.summing @ (centre * x * x)), energies.astype(np.float32))
        highest = np.fmax.reduce(inverses, axis=1, initial=0)
        is_sound, relative = (highest > 0) & (highest < np.inf), inverses / highest[:, None]

        vectors[c.rows] = x = np.where(c.each(is_sound)[:, None], x * c.each(inverse_root(variances / demands)), 0)
        witness[c.rows] = x[np.arange(len(x)), c.each((relative > 0.99).argmax(axis=1))]
        emphasis = c.each(relative**4 / (relative**4).sum(axis=1, keepdims=True))
        remoteness[c.rows] = far = np.where(c.each(is_sound), (emphasis * x * x).sum(axis=1), 1)
        kurtoses[c.chosen] = c.arc_counts * c.sum(degrees[c.rows] * far * far) / c.sum(degrees[c.rows] * far) ** 2
        lowest = np.where(is_sound, c.volumes / c.totals / c.arc_counts / highest, np.inf)
        goes_on = (lowest < settled * quotients[c.chosen]) & (lowest >= hopeless[c.chosen])
        quotients[c.chosen] = lowest
        if not goes_on.any():
            return
        c, levels = c.only(goes_on), np.fmin(levels, 1 / highest.astype(np.float64))[goes_on]


@twin
def spread_modes(
    c: Clusters, degrees: Array, shares: Array, centres: Array, noise: float, ids: Array, salt: int, vectors: Array
) -> None:
    x = _stirred(c, vectors, degrees, ids, salt, noise)
    scales = _inverse_lengths(c, x) * _column(c, np.sqrt(c.sizes))
    vectors[c.rows] = scales * spread(c, shares[c.rows, None], centres[c.rows, None], x)
