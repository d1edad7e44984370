"""Many connected clusters as one block-diagonal matrix."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse

from .cluster import Cluster, Connect, Vector


class Blocks:
    """Block b has the vertices ``offsets[b]:offsets[b + 1]``. Rows are sorted."""

    def __init__(self, matrix: Any, demands: Vector, offsets: Vector) -> None:
        self.matrix, self.demands, self.offsets = matrix, demands, offsets
        self.count, self.n, self.sizes = len(offsets) - 1, len(demands), np.diff(offsets)
        self.owners = np.repeat(np.arange(self.count), self.sizes)
        self.totals, self.holders = self.sum(demands), self.sum(demands > 0)

    @classmethod
    def of(cls, matrix: Any, demands: Vector, labels: Vector) -> tuple["Blocks", Vector]:
        """A block for each label from 0 on, without the edges between labels; and its vertices in the matrix."""
        if len(labels) and labels.min() == labels.max() == 0:
            return cls(matrix, demands, np.array([0, len(labels)])), np.arange(len(labels))
        order = np.argsort(labels, kind="stable")[np.count_nonzero(labels < 0) :]
        rows = matrix[order]
        inside = labels[rows.indices] == np.repeat(labels[order], np.diff(rows.indptr))
        places = np.empty(len(labels), np.int32)
        places[order] = np.arange(len(order))
        indptr = np.append(0, np.cumsum(inside))[rows.indptr].astype(np.int32)
        inner = scipy.sparse.csr_array(
            (rows.data[inside], places[rows.indices[inside]], indptr), shape=(len(order),) * 2
        )
        return cls(inner, demands[order], np.append(0, np.cumsum(np.bincount(labels[order])))), order

    def only(self, keep: Vector) -> "Blocks":
        if keep.all() or not keep.any():
            return self if keep.all() else self.span(0, 0)
        return Blocks.of(self.matrix, self.demands, np.where(keep, np.cumsum(keep) - 1, -1)[self.owners])[0]

    def span(self, first: int, last: int) -> "Blocks":
        return Blocks(*self._between(first, last), self.offsets[first : last + 1] - self.offsets[first])

    def cluster(self, block: int, connect: Connect | None = None) -> Cluster:
        return Cluster(*self._between(block, block + 1), connect)

    def _between(self, first: int, last: int) -> tuple[Any, Vector]:
        begin, end = int(self.offsets[first]), int(self.offsets[last])
        indptr = self.matrix.indptr[begin : end + 1]
        arcs = slice(indptr[0], indptr[-1])
        arrays = (self.matrix.data[arcs], self.matrix.indices[arcs] - begin, indptr - indptr[0])
        return scipy.sparse.csr_array(arrays, shape=(end - begin,) * 2), self.demands[begin:end]

    def sum(self, values: Vector) -> Vector:
        return np.bincount(self.owners, values, self.count)

    @cached_property
    def edges(self) -> tuple[Vector, Vector, Vector]:
        """Lower ends, higher ends and weights, in order of their ends."""
        tails = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.matrix.indptr))
        upper = tails < self.matrix.indices
        return tails[upper], self.matrix.indices[upper], self.matrix.data[upper]

    @cached_property
    def incidence(self) -> Any:
        """``incidence @ flows`` is what each vertex sends out, for flows from the lower ends to the higher."""
        tails, heads, _ = self.edges
        ends, signs = np.column_stack([tails, heads]).ravel(), np.tile([1.0, -1.0], len(tails))
        return scipy.sparse.csc_array((signs, ends, 2 * np.arange(len(tails) + 1)), shape=(self.n, len(tails)))

    def least_over_edges(self, values: Vector) -> Vector:
        """Per block; infinity if it has no edge, and NaN if any value is."""
        least = np.full(self.count, np.inf)
        starts = self.matrix.indptr[self.offsets] // 2
        filled = starts[1:] > starts[:-1]
        least[filled] = np.minimum.reduceat(values, starts[:-1][filled])
        return least
