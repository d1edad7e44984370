"""Twins of substitution.cu."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from ...base import Array
from ..common import Clusters, ranges
from ..register import twin
from .fronts import FRONT, Pattern, fronts_of, spread_out, stride_for


def _span(matrix: Array, begin: int, end: int) -> Array:
    """Some rows of a matrix, without a copy of their entries."""
    entries = slice(matrix.indptr[begin], matrix.indptr[end])
    arrays = (matrix.data[entries], matrix.indices[entries], matrix.indptr[begin : end + 1] - entries.start)
    return csr_array(arrays, shape=(end - begin, matrix.shape[1]))


def _solve(c: Clusters, pattern: Pattern, panels: Array, currents: Array) -> Array:
    """The panels become one sparse matrix on the vertices in the order of their levels, so each level is a span."""
    numbers, levels = fronts_of(c, pattern)
    which, j = spread_out(pattern["fronts"].view(FRONT)["pivots"][numbers])
    fronts, places = pattern["fronts"].view(FRONT)[numbers[which]], np.empty(c.n, np.int32)
    vertices, sizes = pattern["vertices"][fronts["rows"] + j], fronts["size"]
    places[vertices] = np.arange(len(vertices))

    def matrix_from(first: Array | int) -> Array:
        listed, starts = ranges(fronts["rows"] + first, fronts["rows"] + sizes)
        entries = listed + np.repeat(fronts["panel"] + j * stride_for(sizes) - fronts["rows"], sizes - first)
        arrays = (panels[entries], places[pattern["vertices"][listed]], starts.astype(np.int32))
        return csr_array(arrays, shape=(len(vertices),) * 2)

    up, down = matrix_from(fronts["pivots"]).T.tocsr(), matrix_from(0)
    spans = list(itertools.pairwise([0, *np.cumsum(np.bincount(levels[which])).tolist()]))
    x = currents[np.searchsorted(c.rows, vertices)]
    for begin, end in reversed(spans):
        x[begin:end] += _span(up, begin, end) @ x
    for begin, end in spans:
        x[begin:end] = _span(down, begin, end) @ x
    return x[places[c.rows]]


@twin
def solve_factored(
    c: Clusters, pattern: Pattern, panels: Array, lanes: int, set_starts: Array, x: Array, vectors: Array
) -> None:
    """Clusters with about as many sets go together, padded to the most."""
    x, sets = x.reshape(-1, lanes), np.diff(set_starts) // np.diff(c.offsets)
    c = c.only(sets[c.chosen] > 0)
    classes = np.frexp(sets[c.chosen] - 1)[1]
    for some in (c.only(classes == each) for each in np.unique(classes)):
        rows, is_real = some.rows_of_sets(set_starts)
        potentials = _solve(some, pattern, panels, x[rows].reshape(len(rows), -1))
        x[rows[is_real]] = potentials.reshape(len(rows), -1, lanes)[is_real]
