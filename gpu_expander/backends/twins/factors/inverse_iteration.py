"""Twins of inverse_iteration.cu."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import Clusters, arcs_of, inverse_root, lane_noise, ranges, sum_rows, tails_of
from ..register import twin

Pattern = dict[str, Array]


def _span(matrix: Array, begin: int, end: int) -> Array:
    """Some rows of a matrix, without a copy of their entries."""
    entries = slice(matrix.indptr[begin], matrix.indptr[end])
    arrays = (matrix.data[entries], matrix.indices[entries], matrix.indptr[begin : end + 1] - entries.start)
    return csr_array(arrays, shape=(end - begin, matrix.shape[1]))


class Factor:
    """The factors of all wanted clusters as one. Its vertices are in order of their levels, so each level is a span.

    The methods take and give arrays with an entry for each of the clusters' ``rows``.
    """

    def __init__(self, c: Clusters, pattern: Pattern, fractions: Array, pivots: Array) -> None:
        self.pattern, self.fractions, self.all_pivots = pattern, fractions, pivots
        slots = ranges(c.begins, c.begins + pattern["depths"][c.chosen])[0]
        passed: Array = np.searchsorted(pattern["levels"][slots], c.rows, side="right")
        levels = passed - c.each(passed[c.starts[:-1]])
        places = c.rows[np.argsort(levels, kind="stable")]
        self.spans = list(itertools.pairwise([0, *np.cumsum(np.bincount(levels)).tolist()]))
        self.vertices, numbers = pattern["order"][places], np.empty(c.n, np.int32)
        numbers[self.vertices] = np.arange(len(places))
        self.numbers, self.positions = numbers[c.rows], np.searchsorted(c.rows, self.vertices)
        _, self.entries, starts = arcs_of(pattern["column_starts"], places)
        arrays = (fractions[self.entries], numbers[pattern["later"][self.entries]], starts.astype(np.int32))
        self.columns, self.pivots = csr_array(arrays, shape=(len(places),) * 2), pivots[self.vertices]
        self.edges = ranges(c.indptr[c.begins] // 2, c.indptr[c.begins + c.sizes] // 2)[0]

    def make(self, conductances: Array, leaks: Array) -> None:
        """From a conductance for each arc of the batch."""
        self.fractions[self.entries] = 0
        self.fractions[self.pattern["edge_entries"][self.edges]] = conductances[self.pattern["edge_arcs"][self.edges]]
        columns, leaks = self.columns, leaks[self.positions]
        columns.data[:], owners = self.fractions[self.entries], tails_of(columns.indptr)
        links = csr_array((np.arange(len(owners)), columns.indices, columns.indptr), shape=columns.shape).T.tocsr()
        keys = owners << 32 | columns.indices
        for begin, end in self.spans:
            rows, own = _span(links, begin, end), slice(columns.indptr[begin], columns.indptr[end])
            rows.data = columns.data[rows.data]
            leaks[begin:end] += rows @ leaks
            rows.data *= self.pivots[rows.indices]
            handed = rows @ columns
            found = (begin + tails_of(handed.indptr)) << 32 | handed.indices
            is_later = (found >> 32) < handed.indices
            columns.data[own.start + np.searchsorted(keys[own], found[is_later])] += handed.data[is_later]
            self.pivots[begin:end] = leaks[begin:end] + sum_rows(
                columns.data[own], columns.indptr[begin : end + 1] - own.start
            )
            columns.data[own] *= np.where(self.pivots[owners[own]] != 0, 1 / self.pivots[owners[own]], 0.0)
        self.fractions[self.entries], self.all_pivots[self.vertices] = columns.data, self.pivots

    def make_laplacian(self, conductances: Array, supplies: Array) -> None:
        self.make(conductances, 1e-6 * supplies.astype(np.float64))

    def forward(self, values: Array) -> Array:
        """The first half of a solve. The result is in the factor's own order."""
        x, rows = values[self.positions], self.columns.T.tocsr().astype(values.dtype)
        for begin, end in self.spans[1:]:
            x[begin:end] += _span(rows, begin, end) @ x
        return x

    def solve(self, currents: Array) -> Array:
        x, columns = self.forward(currents), self.columns.astype(np.float32)
        x *= np.where((self.pivots > 1e-30) & (np.diff(columns.indptr) > 0), 1 / self.pivots.astype(np.float32), 0)[
            :, None
        ]
        for begin, end in reversed(self.spans):
            x[begin:end] += _span(columns, begin, end) @ x
        return x[self.numbers]


@twin
def factor_laplacians(
    c: Clusters, pattern: Pattern, conductances: Array, supplies: Array, fractions: Array, pivots: Array
) -> None:
    Factor(c, pattern, fractions, pivots).make_laplacian(conductances, supplies[c.rows])


@twin
def invert_modes(
    c: Clusters,
    pattern: Pattern,
    fractions: Array,
    pivots: Array,
    supplies: Array,
    centres: Array,
    steps: int,
    freshness: float,
    salt: int,
    vectors: Array,
    excesses: Array,
    remoteness: Array,
    witness: Array,
) -> None:
    factor, supplies, centres = Factor(c, pattern, fractions, pivots), supplies[c.rows, None], centres[c.rows, None]
    supply, x = (
        c.summing @ supplies,
        vectors[c.rows] + np.float32(freshness) * lane_noise(c.rows - c.each(c.begins), salt),
    )

    def centred(x: Array) -> Array:
        return x - c.each(c.summing @ (supplies * x) / supply)

    for _ in range(steps):
        currents = supplies * (x - c.each(c.summing @ (centres * x))) + c.each(supply) * centres * centred(x)
        x = factor.solve(currents) * c.each(inverse_root(c.summing @ (currents * centred(x))))

    x = centred(x)
    variances = c.summing @ (supplies * x * x)
    excess = np.sqrt(variances + supply * (c.summing @ (centres * x * x)))
    highest = np.fmax.reduce(excess, axis=1, initial=0)
    shares = excess / highest[:, None]
    vectors[c.rows] = x = x * c.each(inverse_root(variances / supply))
    remoteness[c.rows] = (c.each(shares**4 / (shares**4).sum(axis=1, keepdims=True)) * x * x).sum(axis=1)
    witness[c.rows] = x[np.arange(len(x)), c.each((shares > 0.99).argmax(axis=1))]
    excesses[c.chosen] = np.where(highest > 0, highest, np.inf)
