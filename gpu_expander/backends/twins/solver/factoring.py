"""Twins of factoring.cu, with the factor of include/factors.cuh."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import Clusters, arcs_of, ranges, sum_rows, tails_of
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
        self.edges = c.edges()[0]

    def make(self, conductances: Array, leaks: Array) -> None:
        """From a conductance for each arc of the batch. The twins make all of a factor with its last piece."""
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
    c: Clusters,
    pattern: Pattern,
    conductances: Array,
    leaks: Array,
    piece: int,
    pieces: int,
    fractions: Array,
    pivots: Array,
    all_leaks: Array,
) -> None:
    if piece + 1 == pieces:
        Factor(c, pattern, fractions, pivots).make(conductances, leaks[c.rows].astype(np.float64))


@twin
def solve_factored(
    c: Clusters, pattern: Pattern, fractions: Array, pivots: Array, lanes: int, set_starts: Array, x: Array
) -> None:
    """Clusters with about as many sets go together, padded to the most."""
    x, sets = x.reshape(-1, lanes), np.diff(set_starts) // np.diff(c.offsets)
    classes = np.frexp(sets[c.chosen] - 1)[1]
    for some in (c.only(classes == each) for each in np.unique(classes)):
        rows, is_real = some.rows_of_sets(set_starts)
        potentials = Factor(some, pattern, fractions, pivots).solve(x[rows].reshape(len(rows), -1))
        x[rows[is_real]] = potentials.reshape(len(rows), -1, lanes)[is_real]
