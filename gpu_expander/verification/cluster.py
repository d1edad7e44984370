"""One connected cluster, with the linear algebra that the checks share."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

Vector = NDArray[Any]
Solve = Callable[[Vector], Vector]
"""Turns columns of currents, which each add up to zero, into potentials. It may overwrite them."""
Connect = Callable[["Cluster", Vector], Solve]
"""Makes a solver for a cluster with these conductances."""
ROUNDING = 2.0**-52
LARGEST = 1.79e308
"""A bound that overflows is cut down to this."""

DENSE_EIGEN = 150


class Cluster:
    def __init__(self, matrix: Any, demands: Vector, connect: "Connect | None" = None) -> None:
        """Only the searches need ``connect``."""
        self.matrix, self.demands, self.connect = matrix, demands, connect
        self.n = len(demands)
        self.rows = np.repeat(np.arange(self.n), np.diff(matrix.indptr))
        self.degrees = np.bincount(self.rows, matrix.data, self.n)
        self.total = float(demands.sum())

    def part(self, vertices: Vector) -> "Cluster":
        """The vertices are in order. SciPy's own indexing takes several times as long on small parts."""
        begins, ends = self.matrix.indptr[vertices], self.matrix.indptr[vertices + 1]
        offsets = np.append(0, np.cumsum(ends - begins))
        arcs = np.repeat(begins - offsets[:-1], ends - begins) + np.arange(offsets[-1])
        places = np.searchsorted(vertices, self.matrix.indices[arcs])
        inside = vertices.take(places, mode="clip") == self.matrix.indices[arcs]
        indptr = np.append(0, np.cumsum(inside))[offsets]
        arrays = (self.matrix.data[arcs[inside]], places[inside].astype(np.int32), indptr.astype(np.int32))
        return Cluster(scipy.sparse.csr_array(arrays, shape=(len(vertices),) * 2), self.demands[vertices], self.connect)

    @cached_property
    def edges(self) -> tuple[Vector, Vector, Vector]:
        """Lower ends, higher ends and weights, in order of their ends."""
        upper = self.rows < self.matrix.indices
        return self.rows[upper], self.matrix.indices[upper], self.matrix.data[upper]

    def cut(self, side: Vector) -> tuple[float, float]:
        """The weight of a cut, and the demand of its lighter side."""
        tails, heads, weights = self.edges
        demand = min(math.fsum(self.demands[side]), math.fsum(self.demands[~side]))
        return math.fsum(weights[side[tails] != side[heads]]), demand

    def sparsity(self, side: Vector) -> float:
        weight, demand = self.cut(side)
        return weight / demand if demand else math.inf

    def solver(self, conductances: Vector) -> Solve:
        """Nothing relies on its accuracy."""
        assert self.connect is not None
        return self.connect(self, conductances)

    @cached_property
    def smoothest(self) -> tuple[float, Vector]:
        """Estimates of the second eigenvalue of the pencil (L, D), and of its vector."""
        solve, roots = self.solver(self.edges[2]), np.sqrt(self.demands / self.total)[:, None]

        def potentials(columns: Vector) -> Vector:
            columns = columns.reshape(self.n, -1)
            x = solve(roots * (columns - roots * (roots * columns).sum(axis=0)) * self.degrees.max())
            centred: Vector = x - (roots * roots * x).sum(axis=0)
            return centred

        start = np.cos(np.arange(self.n) ** 2.0)
        if self.n <= DENSE_EIGEN:
            values, vectors = scipy.linalg.eigh(roots * potentials(np.eye(self.n)), check_finite=False)
        else:
            operator = LinearOperator((self.n, self.n), lambda y: roots * potentials(y), dtype=float)
            try:
                values, vectors = eigsh(operator, 1, v0=start, ncv=10, tol=1e-3, maxiter=10)
            except ArpackNoConvergence:
                values, vectors = np.array([np.inf]), start[:, None]
        return float(self.degrees.max() / self.total / values[-1]), potentials(vectors[:, -1])[:, 0]

    def best_level_set(self, x: Vector, balanced: bool = False) -> Vector:
        """The sparsest of the sets {x <= t}, or with ``balanced`` the one with the least weight over variance."""
        tails, heads, weights = self.edges
        rank = np.empty(self.n, int)
        order = np.argsort(x, kind="stable")
        rank[order] = np.arange(self.n)
        steps = np.zeros(self.n, np.longdouble)
        np.add.at(steps, np.minimum(rank[tails], rank[heads]), weights)
        np.subtract.at(steps, np.maximum(rank[tails], rank[heads]), weights)
        before, after = np.cumsum(self.demands[order])[:-1], np.cumsum(self.demands[order][::-1])[-2::-1]
        demand = before * (after / self.total) if balanced else np.minimum(before, after)
        side: Vector = rank <= np.argmin(np.where(demand > 0, np.cumsum(steps)[:-1] / demand, np.inf))
        return side
