"""Lower bounds on a connected cluster's sparsity. Each leaves less margin than its counterpart in decompose."""

import math
from fractions import Fraction
from functools import cache

import numpy as np
import scipy.sparse
from scipy.linalg.lapack import dpotrf
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from .cluster import LARGEST, ROUNDING, Cluster, Vector
from .inertia import is_positive_across

ENUMERATED = 16
FACTORED = 600
"""Above this many vertices, Lanczos is the cheaper test."""
LANCZOS_RISK = 1e-9


@cache
def _sides(n: int) -> Vector:
    sides: Vector = (np.arange(1, 1 << (n - 1))[:, None] >> np.arange(n) & 1).astype(float)
    return sides


def all_cuts(cluster: Cluster) -> tuple[Vector, Vector]:
    """Every cut as a row of flags, and its sparsity."""
    sides = _sides(cluster.n)
    weights = np.einsum("si,si->s", sides @ cluster.matrix.toarray(), 1 - sides)
    demands = np.minimum(sides @ cluster.demands, (1 - sides) @ cluster.demands)
    return sides > 0, np.where(demands > 0, weights / demands, np.inf)


def is_below(cluster: Cluster, side: Vector, phi: Fraction) -> bool:
    """Whether a cut's sparsity is below phi, in exact arithmetic where floats cannot tell."""
    sparsity = cluster.sparsity(side)
    if 1e-300 < sparsity < math.inf and abs(Fraction(sparsity) / phi - 1) > 16 * ROUNDING:
        return Fraction(sparsity) < phi
    tails, heads, weights = cluster.edges
    demand = min(sum(map(Fraction, cluster.demands[each].tolist())) for each in (side, ~side))
    return bool(sum(map(Fraction, weights[side[tails] != side[heads]].tolist())) < phi * demand)


def enumerated_cut_below(cluster: Cluster, phi: Fraction) -> Vector | None:
    sides, sparsities = all_cuts(cluster)
    close = np.flatnonzero(sparsities <= (max(float(phi), 1e-300) * (1 + 1e-12) if phi < 1e308 else np.inf))
    return next(
        (sides[cut] for cut in close[np.argsort(sparsities[close])] if is_below(cluster, sides[cut], phi)), None
    )


class Tree:
    """The spanning tree of the highest scores, ties going to the lowest ends. ``order`` has parents first."""

    def __init__(self, cluster: Cluster, scores: Vector) -> None:
        tails, heads, _ = cluster.edges
        ranking = np.argsort(-scores, kind="stable")
        ranks = np.empty(len(scores))
        ranks[ranking] = np.arange(1, len(scores) + 1)
        shape, ends = (cluster.n, cluster.n), (tails.astype(np.int32), heads.astype(np.int32))
        tree = minimum_spanning_tree(scipy.sparse.csr_array((ranks, ends), shape=shape))
        self.order, self.parent = breadth_first_order(tree, int(cluster.demands.argmax()), directed=False)
        self.edges = ranking[tree.data.astype(int) - 1]
        tails, heads = tails[self.edges], heads[self.edges]
        self.children = np.where(self.parent[tails] == heads, tails, heads)

    def sums_below(self, values: Vector) -> Vector:
        """For each tree edge, the sum of the values on the side away from the root."""
        sums, parent = values.tolist() if values.ndim == 1 else list(values), self.parent.tolist()
        for vertex in self.order[:0:-1].tolist():
            sums[parent[vertex]] = sums[parent[vertex]] + sums[vertex]
        below: Vector = np.array(sums, values.dtype)[self.children]
        return below

    def side_below(self, edge: int) -> Vector:
        side, parent = [False] * len(self.order), self.parent.tolist()
        side[self.children[edge]] = True
        for vertex in self.order[1:].tolist():
            side[vertex] |= side[parent[vertex]]
        return np.array(side)


def tree_bound(cluster: Cluster) -> tuple[float, Tree, int]:
    """The bound from the heaviest spanning tree, the tree, and its worst edge."""
    tree = Tree(cluster, cluster.edges[2])
    below = tree.sums_below(cluster.demands)
    # The subtraction matters only where it is the smaller side, and then both err by a few n roundings of the total.
    slack = cluster.n * ROUNDING * cluster.total
    demands = np.minimum(below * (1 + cluster.n * ROUNDING), _above(cluster, tree, below, slack))
    ratios = np.where(demands > 0, cluster.edges[2][tree.edges] / demands, np.inf)
    return min(float(ratios.min()), LARGEST) * (1 - 4 * ROUNDING), tree, int(ratios.argmin())


def _above(cluster: Cluster, tree: Tree, below: Vector, slack: float) -> Vector:
    """An upper bound on the demand above each tree edge; summed exactly where that is the smaller side."""
    above: Vector = cluster.total - below + slack
    heavy = np.flatnonzero(below > above)
    if len(heavy):
        ratios = [demand.as_integer_ratio() for demand in cluster.demands.tolist()]
        common = max(denominator for _, denominator in ratios)
        whole = np.array([numerator * (common // denominator) for numerator, denominator in ratios], object)
        rests = whole.sum() - tree.sums_below(whole)[heavy]
        above[heavy] = [rest / common * (1 + ROUNDING) for rest in rests]
    return above


class SpectralTest:
    """Whether L - phi Q is positive definite away from the constants."""

    def __init__(self, seed: int, fingerprint: int = 0, memory_limit: int | None = None) -> None:
        """With a ``memory_limit``, no test is left to chance: a factorisation confirms what Lanczos passes."""
        self.random, self.memory_limit = np.random.default_rng([abs(seed), fingerprint]), memory_limit
        self.risk = 0.0

    def passes(self, cluster: Cluster, phi: float, masses: Vector | None = None) -> bool:
        """``masses`` is the cluster's demand at the centre, from ``centre_masses``, or else the demands."""
        masses = cluster.demands if masses is None else masses
        loads = phi * (cluster.demands / cluster.degrees) + phi * (masses / cluster.degrees)
        if not np.isfinite(loads).all():
            return False
        roots, scale = np.sqrt(cluster.degrees), 1 / np.sqrt(cluster.degrees)
        supply, centre = phi * (cluster.demands / cluster.degrees) * roots, masses / cluster.total * scale
        constant = np.sqrt(cluster.degrees / cluster.degrees.sum())
        # The matrix has a part of rank three: the sum of the outer products of these rows.
        factors = np.array([supply, centre, constant]), np.array([centre, supply, constant])
        matrix, error = cluster.matrix, ROUNDING * (3 + loads.max())
        scaled = matrix.data * scale[cluster.rows] * scale[matrix.indices]
        if cluster.n > FACTORED:
            adjacency = scipy.sparse.csr_array((scaled, matrix.indices, matrix.indptr), shape=matrix.shape)
            steps = int(min(240 + 400 / np.sqrt(2 * phi * cluster.total / cluster.degrees.sum()), 80_000))
            passed = self._lanczos(1 - loads - 2 * error * (cluster.n + 64), adjacency, factors, steps)
            if self.memory_limit is None:
                self.risk += LANCZOS_RISK
                return passed
            diagonal = 1 - loads - 2 * error * (np.diff(matrix.indptr).max() + 8)
            return passed and is_positive_across(diagonal, adjacency, centre, constant, self.memory_limit)
        dense = np.einsum("ki,kj->ij", *factors)
        dense[cluster.rows, matrix.indices] -= scaled
        dense.flat[:: cluster.n + 1] += 1 - loads - 2 * error * (cluster.n + 8) ** 2
        factor, failed = dpotrf(dense.T, overwrite_a=True, clean=False)
        return not failed and bool(np.isfinite(factor.diagonal()).all())

    def _lanczos(
        self, diagonal: Vector, adjacency: "scipy.sparse.csr_array", factors: tuple[Vector, Vector], steps: int
    ) -> bool:
        q = self.random.standard_normal(len(diagonal))
        length = math.sqrt(np.einsum("i,i", q, q))
        q, before, beta, p, p_before = q / length, 0 * q, 0.0, 1.0, 0.0
        for _ in range(steps):
            r = diagonal * q - adjacency @ q + np.einsum("k,ki->i", np.einsum("ki,i->k", factors[0], q), factors[1])
            r -= beta * before
            alpha = float(np.einsum("i,i", r, q))
            r -= alpha * q
            growth, beta = alpha * p - beta * p_before, math.sqrt(np.einsum("i,i", r, r))
            if not 0 < growth < math.inf:
                return False
            if growth >= beta * length / LANCZOS_RISK:
                return True
            q, before, p, p_before = r / beta, q, growth / beta, p
        return False
