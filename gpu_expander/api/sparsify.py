"""The sparsifier, and the measure of its quality."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg, eigsh

from ..decomposition.finder import connect_one
from ..errors import InputError, positive_number
from ..graphs.graph import Graph, as_graph
from ..graphs.matching import in_order_of
from ..graphs.problem import posed
from ..trees import sparsifier
from ..verification.cluster import Cluster
from ..verification.proofs import Tree
from .fallback import falls_back
from .trees import output_graph

DENSE_SIZE = 1000
"""Up to this many vertices, all eigenvalues of a component are computed."""
WIDE_RANGE = 1e-8
"""With a weight below this share of the heaviest, a Laplacian's diagonal loses too much of it to rounding."""


@falls_back
def sparsify(graph: Any, keep: float | None = None, *, backend: str = "auto", seed: int = 0) -> Graph:
    """A reweighted subgraph with the same components and nearly the same cuts.

    By default it keeps what an alpha of about 2 needs, which on a sparse graph is nearly every edge. Otherwise it has
    the share ``keep`` of the edges, or a spanning forest if that is more. Bridges keep their weights.

    >>> clique = [(u, v) for u in range(80) for v in range(u)]
    >>> sparse = sparsify(clique, keep=0.25)
    >>> sparse.num_edges, sparsifier_alpha(clique, sparse) < 2
    (790, True)
    """
    if keep is not None and positive_number("keep", keep) > 1:
        raise InputError(f"keep is a share of the edges, so at most 1, not {keep!r}")
    with posed(graph, None, backend, seed) as problem:
        return output_graph(problem, sparsifier.sparsify(problem.batch, keep, problem.run))


def sparsifier_alpha(graph: Any, sparse: Any) -> float:
    """The least alpha with x'Lx / alpha <= x'L'x <= alpha x'Lx for all x, worked out on the host.

    It is infinite if the components differ. Above 1,000 vertices it is an iterative estimate, good to about 0.1%.

    >>> round(sparsifier_alpha([(0, 1, 1.0), (1, 2, 1.0)], [(0, 1, 3.0), (1, 2, 0.5)]), 6)
    3.0
    """
    graph = as_graph(graph)
    ours, theirs = graph.to_scipy(), in_order_of(graph, as_graph(sparse), "the sparsifier")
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
                alpha = max(alpha, _largest_ratio(one, other), _largest_ratio(other, one))
    return alpha


def _largest_ratio(top: Any, bottom: Any) -> float:
    """The largest x'L(top)x / x'L(bottom)x on a connected graph."""
    heaviest = bottom.data.max()
    if bottom.data.min() >= WIDE_RANGE * heaviest:
        with suppress(np.linalg.LinAlgError):  # On a long graph, a narrower range already defeats the solver.
            return _largest_ratio_grounded(top / heaviest, bottom / heaviest)
    return _largest_ratio_along_tree(top, bottom)


def _largest_ratio_grounded(top: Any, bottom: Any) -> float:
    """With x given at the vertices. Fixing one of them at zero removes the constants."""
    n = top.shape[0]
    degrees = bottom.sum(axis=1)
    free, ground = np.arange(n) != degrees.argmax(), int(degrees.argmax())
    upper, lower = ((scipy.sparse.diags_array(m.sum(axis=1)) - m).tocsr()[free][:, free] for m in (top, bottom))
    if n <= DENSE_SIZE:
        return float(scipy.linalg.eigvalsh(upper.toarray(), lower.toarray())[-1])
    cluster = Cluster(bottom, degrees)
    solve = connect_one(cluster, cluster.edges[2])

    def roughly(currents: Any) -> Any:
        potentials = solve(np.insert(currents, ground, -currents.sum())[:, None])[:, 0]
        return potentials[free] - potentials[ground]

    # The solver has single precision, so it only preconditions.
    return _largest_eigenvalue(upper, lower, M=LinearOperator(lower.shape, roughly, dtype=float), maxiter=50)


def _largest_ratio_along_tree(top: Any, bottom: Any) -> float:
    """With x given by its drops along the heaviest spanning tree of ``bottom``, each times sqrt(weight).

    No edge outweighs those on its tree path, so in these terms the lower form is well conditioned whatever the weights.
    """
    n = top.shape[0]
    upper_edges, cluster = Cluster(top, np.ones(n)).edges, Cluster(bottom, np.ones(n))
    tree = Tree(cluster, cluster.edges[2])
    columns, scales = np.zeros(n, int), 1 / np.sqrt(cluster.edges[2][tree.edges])
    columns[tree.children] = np.arange(n - 1)
    links = scipy.sparse.csr_array(
        (np.ones(n - 1), np.array([tree.parent[tree.children], tree.children], np.int32)), shape=(n, n)
    )
    depths = shortest_path(links, unweighted=True, indices=tree.order[0])

    def paths(tails: Any, heads: Any, weights: Any) -> Any:
        """A row for each edge, whose square is its energy. The deeper end climbs until the two meet."""
        ends, edges, entries = np.array([tails, heads]), np.arange(len(tails)), []
        while len(edges):
            side = (depths[ends[1, edges]] > depths[ends[0, edges]]).astype(int)
            climbing = ends[side, edges]
            entries.append(
                ((1 - 2 * side) * np.sqrt(weights[edges]) * scales[columns[climbing]], edges, columns[climbing])
            )
            ends[side, edges] = tree.parent[climbing]
            edges = edges[ends[0, edges] != ends[1, edges]]
        values, *places = map(np.concatenate, zip(*entries, strict=True))
        return scipy.sparse.csr_array((values, tuple(places)), shape=(len(tails), n - 1))

    upper, lower = paths(*upper_edges), paths(*cluster.edges)
    if not np.isfinite(upper.data @ upper.data):
        return math.inf
    if n <= DENSE_SIZE:
        return float(scipy.linalg.eigvalsh((upper.T @ upper).toarray(), (lower.T @ lower).toarray())[-1])
    return _largest_eigenvalue(*(aslinearoperator(each.T) @ aslinearoperator(each) for each in (upper, lower)))


def _largest_eigenvalue(upper: Any, lower: Any, **cg_options: Any) -> float:
    """Of the pencil. A solve that has not converged would give any value at all, so it raises."""

    def solve(right_side: Any) -> Any:
        solution, has_failed = cg(lower, right_side, rtol=1e-7, **cg_options)
        if has_failed:
            raise np.linalg.LinAlgError("conjugate gradients did not converge")
        return solution

    inverse, start = LinearOperator(lower.shape, solve, dtype=float), np.cos(np.arange(lower.shape[0]) ** 2.0)
    return float(eigsh(upper, 1, lower, Minv=inverse, which="LA", v0=start, tol=1e-3)[0][0])
