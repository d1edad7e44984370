"""Twins of laplacian.cu and lanczos.cu. They work on whole clusters, however those are tiled."""

import numpy as np

from ..base import Array
from .common import adjacency, ranges, tails_of, twin
from .common import sum_rows as sum_segments

RUNNING, PROVEN, REFUTED, UNDECIDED = range(4)


@twin
def edge_energy(count: int, indptr: Array, indices: Array, weights: Array, x: Array, out: Array) -> None:
    drops = x[tails_of(indptr)] - x[indices]
    out[:] = sum_segments(weights * drops * drops, indptr)


class _Rows:
    """Some whole clusters of a block-diagonal matrix, for several products with their share of a vector."""

    def __init__(
        self, begins: Array, ends: Array, indptr: Array, indices: Array, weights: Array, products: int
    ) -> None:
        self.matrix = adjacency(indptr, indices, weights)
        self.rows, self.offsets = ranges(begins, ends)
        self.spread: Array = None
        if len(self.rows) == len(indptr) - 1:
            self.rows = slice(None)
        elif (products + 3) * (indptr[ends] - indptr[begins]).sum() < products * len(indices):
            self.matrix = self.matrix[self.rows][:, self.rows]
        else:
            self.spread = np.zeros(len(indptr) - 1)

    def multiply(self, x: Array) -> Array:
        if self.spread is None:
            return self.matrix @ x
        self.spread[self.rows] = x
        return (self.matrix @ self.spread)[self.rows]


@twin
def filter_steps(
    count: int, begins: Array, ends: Array, owners: Array, indptr: Array, indices: Array, weights: Array, unit: int,
    degrees: Array, own: Array, pull: Array, first: int, last: int, x: Array, y: Array,
) -> None:  # fmt: skip
    live = degrees[owners] > first
    if not live.any():
        return
    block = _Rows(begins[live], ends[live], indptr, indices, weights, last - first)
    limits = np.repeat(degrees[owners[live]], np.diff(block.offsets))
    own, pull, pair = own[block.rows], pull[block.rows], [x[block.rows], y[block.rows]]
    for step in range(first, min(last, limits.max())):
        newer, older = pair[step % 2], pair[1 - step % 2]
        np.subtract(
            (1.0 if step else 0.5) * (own * newer + pull * block.multiply(newer)), older, out=older, where=step < limits
        )
    x[block.rows], y[block.rows] = pair


@twin
def lanczos_steps(
    count: int, begins: Array, ends: Array, owners: Array, firsts: Array, counts: Array,
    indptr: Array, indices: Array, weights: Array, unit: int, degrees: Array, inverses: Array, demands: Array,
    first: int, last: int, scalars: Array, status: Array, current: Array, previous: Array, witness: Array,
    shares: Array, arrivals: Array,
) -> None:  # fmt: skip
    leading = np.flatnonzero((firsts == np.arange(count)) & (status[owners] == RUNNING))
    if not len(leading):
        return
    clusters = owners[leading]
    block = _Rows(
        begins[leading], ends[leading + counts[leading] - 1], indptr, indices, weights, (last - first + 1) // 2
    )
    sizes, rows = np.diff(block.offsets), block.rows
    degrees, inverses, demands = degrees[rows], inverses[rows], demands[rows]
    r, y, found = current[rows], previous[rows], witness[rows]
    state, fate = scalars[clusters].T.copy(), status[clusters]
    threshold, margin, demand, volume, goal, steps_left, beta, demand_mean, degree_mean, p, p_before, alpha = state

    def each(values: Array) -> Array:
        return values if len(sizes) == 1 else np.repeat(values, sizes)

    def summed(values: Array) -> Array:
        return np.add.reduceat(values, block.offsets[:-1])

    for half in range(first, last):
        running = fate == RUNNING
        if not running.any():
            break
        live = True if running.all() else each(running)
        norm = 1.0 / beta
        if half % 2 == 0:
            pull = block.multiply(r) + each(threshold) * demands * (r - each(demand_mean))
            product = each(1.0 - margin) * r - pull * inverses + each(degree_mean)
            np.add(product * each(norm), each(beta) * y, out=y, where=live)
            np.copyto(alpha, norm * summed(degrees * r * y), where=running)
            continue
        q = r * each(norm)
        np.subtract(each(alpha) * q, y, out=r, where=live)
        np.copyto(y, q, where=live)
        np.add(found, each(p) * q, out=found, where=live)
        weighted = degrees * r
        length, growth = np.sqrt(summed(weighted * r)), alpha * p - beta * p_before
        steps_left -= running
        cases = [~running, ~((growth < np.inf) & (length < np.inf)), ~(growth > 0), growth >= goal * length]
        fate = np.select(cases, [fate, UNDECIDED, REFUTED, PROVEN], RUNNING)
        going = fate == RUNNING
        np.copyto(p_before, p, where=going)
        np.copyto(p, growth / length, where=going)
        np.copyto(beta, length, where=going)
        np.copyto(demand_mean, summed(demands * r) / demand, where=going)
        np.copyto(degree_mean, summed(weighted) / volume, where=going)
        fate[going & (steps_left <= 0)] = UNDECIDED
    current[rows], previous[rows], witness[rows] = r, y, found
    scalars[clusters], status[clusters] = state.T, fate
