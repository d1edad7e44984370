"""Twins of probing.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, inverse_root, lane_noise, quotient, tails_of, to_single
from ..register import twin


@twin
def start_probes(c: Clusters, phis: Array, rest: Array, supplies: Array, inner: Array, centres: Array) -> None:
    (tails, _, arcs, _), per_weight = c.arcs(), c.per_weight
    rest[arcs] = to_single(c.weights[arcs] * per_weight[tails])
    supplies[c.rows] = to_single(c.everywhere(phis[c.chosen]) * c.demands * per_weight)[c.rows]
    inner[c.rows] = to_single(c.degrees * per_weight)[c.rows]
    centres[c.rows] = to_single(c.demands[c.rows] / c.each(c.totals))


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
