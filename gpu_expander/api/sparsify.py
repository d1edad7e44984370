"""The sparsifier, and the measure of its quality."""

import math
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, eigsh

from ..errors import InputError, positive_number
from ..graphs.graph import Graph
from ..graphs.problem import posed
from ..trees import sparsifier
from ..verification.cluster import Cluster
from .trees import output_graph

DENSE_SIZE = 1000
"""Up to this many vertices, all eigenvalues of a component are computed."""


def sparsify(graph: Any, keep: float = 0.25, *, backend: str = "auto", seed: int = 0) -> Graph:
    """A reweighted subgraph with the same components and nearly the same cuts.

    It has the share ``keep`` of the edges, or a spanning forest if that is more. Bridges keep their weights.

    >>> clique = [(u, v) for u in range(80) for v in range(u)]
    >>> sparse = sparsify(clique, keep=0.25)
    >>> sparse.num_edges, sparsifier_alpha(clique, sparse) < 2
    (790, True)
    """
    if positive_number("keep", keep) > 1:
        raise InputError(f"keep is a share of the edges, so at most 1, not {keep!r}")
    with posed(graph, None, backend, seed) as problem:
        return output_graph(problem, sparsifier.sparsify(problem.batch, keep, problem.run))


def sparsifier_alpha(graph: Any, sparse: Any) -> float:
    """The least alpha with x'Lx / alpha <= x'L'x <= alpha x'Lx for all x, by SciPy on the host.

    It is infinite if the components differ. Above 1,000 vertices it is an iterative estimate, good to about 0.1%.

    >>> round(sparsifier_alpha([(0, 1, 1.0), (1, 2, 1.0)], [(0, 1, 3.0), (1, 2, 0.5)]), 6)
    3.0
    """
    ours, theirs = Graph(graph).to_scipy(), Graph(sparse).to_scipy()
    if ours.shape != theirs.shape:
        raise InputError(f"the graphs have {ours.shape[0]} and {theirs.shape[0]} vertices")
    if not ours.shape[0]:
        return 1.0
    labels = connected_components(ours)[1]
    if not np.array_equal(labels, connected_components(theirs)[1]):
        return math.inf
    order = np.argsort(labels, kind="stable")
    ours, theirs, ends, alpha = ours[order][:, order], theirs[order][:, order], np.cumsum(np.bincount(labels)), 1.0
    with np.errstate(all="ignore"):
        for begin, end in zip([0, *ends[:-1]], ends, strict=True):
            if end - begin > 1:
                one, other = (matrix[begin:end, begin:end] for matrix in (ours, theirs))
                one, other = one / one.data.max(), other / one.data.max()
                alpha = max(alpha, _largest_ratio(one, other), _largest_ratio(other, one))
    return alpha


def _largest_ratio(top: Any, bottom: Any) -> float:
    """The largest x'L(top)x / x'L(bottom)x on a connected graph. Fixing one vertex at zero removes the constants."""
    n = top.shape[0]
    degrees = bottom.sum(axis=1)
    free, ground = np.arange(n) != degrees.argmax(), int(degrees.argmax())
    upper, lower = ((scipy.sparse.diags_array(m.sum(axis=1)) - m).tocsr()[free][:, free] for m in (top, bottom))
    if n <= DENSE_SIZE:
        return float(scipy.linalg.eigvalsh(upper.toarray(), lower.toarray())[-1])
    cluster = Cluster(bottom, degrees)
    solve = cluster.solver(cluster.edges[2])

    def inverse(currents: Any) -> Any:
        potentials = solve(np.insert(currents, ground, -currents.sum())[:, None])[:, 0]
        return potentials[free] - potentials[ground]

    operator = LinearOperator(lower.shape, inverse, dtype=float)
    return float(eigsh(upper, 1, lower, Minv=operator, which="LA", v0=np.cos(np.arange(n - 1) ** 2.0), tol=1e-3)[0][0])
