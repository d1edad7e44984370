"""Bounds on congestion, against a linear program and against exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

import gpu_expander as gx
from gpu_expander.backends import get_backend
from gpu_expander.backends.base import to_host
from gpu_expander.engine.exact import exact_sums
from gpu_expander.engine.primitives import scatter_add

from ..support import graphs
from ..support.optional import optional

nx = optional("networkx")


def optimum(matrix, supplies):
    """By linear programming, over the edges' flows and the congestion."""
    upper = sp.triu(matrix).tocoo()
    m, edges = upper.nnz, np.arange(upper.nnz)
    places = (np.r_[upper.row, upper.col], np.r_[edges, edges])
    incidence = sp.coo_array((np.repeat([1.0, -1.0], m), places), shape=(len(supplies), m + 1))
    limits = sp.hstack([sp.vstack([sp.eye(m), -sp.eye(m)]), -np.tile(upper.data, 2)[:, None]])
    bounds = [(None, None)] * m + [(0, None)]
    return linprog(np.r_[np.zeros(m), 1], limits, np.zeros(2 * m), incidence, supplies, bounds).fun


def test_congestion_bounds_hold_and_are_close(backend, size):
    rng = np.random.default_rng(3)
    for _ in range(size(10, 1)):
        parts = [graphs.grid(int(rng.integers(2, size(12, 5)))), graphs.cycle(7), sp.csr_array((2, 2)), graphs.path(3)]
        matrix = graphs.reweighted(sp.csr_array(sp.block_diag(parts)), rng, 1)
        components = connected_components(matrix)[1]
        supplies = rng.normal(size=len(components)) * (rng.random(len(components)) < 0.3)
        supplies[np.unique(components, return_index=True)[1]] -= np.bincount(components, supplies)
        tree = gx.hierarchy(matrix, backend=backend)
        found, best = tree.congestion(supplies, route=True), optimum(matrix, supplies)
        assert best / 1.3 <= found.lower <= best * (1 + 1e-7)
        assert best * (1 - 1e-7) <= found.upper <= 1.3 * best
        side = np.isin(np.arange(len(supplies)), found.cut.vertices)
        assert found.lower == pytest.approx(abs(supplies[side].sum()) / matrix[side][:, ~side].sum())
        assert (found.flow + found.flow.T).count_nonzero() == 0
        assert found.flow.sum(axis=1) == pytest.approx(supplies, abs=1e-12)
        assert abs(found.flow.multiply(matrix.power(-1))).max() == pytest.approx(found.upper)
        quick = tree.congestion(supplies)
        assert (best / 2.5 <= quick.lower <= found.lower, quick.upper, quick.flow) == (True, None, None)


def test_a_flow_meets_its_supplies_however_uneven_the_weights(native):
    rng = np.random.default_rng(4)
    for _ in range(6):
        matrix, supplies = graphs.reweighted(graphs.grid(5), rng, 60), rng.permutation(np.arange(-12.0, 13))
        found = gx.hierarchy(matrix).congestion(supplies, route=True)
        assert found.flow.sum(axis=1) == pytest.approx(supplies, abs=1e-8)
        assert found.lower <= found.upper == pytest.approx(abs(found.flow.multiply(matrix.power(-1))).max(), 1e-6, 0)


@pytest.mark.large
def test_a_flow_across_several_tiers(backend):
    matrix, supplies = nx.to_scipy_sparse_array(nx.grid_2d_graph(150, 20)), np.repeat([1.0, 0, -1], 1000)
    found = gx.hierarchy(matrix, backend=backend).congestion(supplies, route=True)
    assert 50 / 2.5 < found.lower <= 50 <= found.upper * (1 + 1e-9) < 50 * 1.3
    assert found.flow.sum(axis=1) == pytest.approx(supplies, abs=1e-9)


def test_exact_sums_survive_any_cancelling(backend):
    rng, be = np.random.default_rng(0), get_backend(backend)
    large = rng.normal(size=60) * 10.0 ** rng.integers(-300, 300, 60)
    values = np.r_[large, -large[:50], 5e-324, rng.normal(size=9)]
    labels = np.r_[np.arange(60) % 7, np.arange(50) % 7, 7, np.arange(9)].astype("int32")
    with be.working():
        found = exact_sums(be, be.asarray(values), lambda digits: scatter_add(be, be.asarray(labels), digits, 9))
    truth = [float(sum(map(Fraction, values[labels == label]))) for label in range(9)]
    assert to_host(found).tolist() == pytest.approx(truth, rel=1e-14, abs=0)


def ratio_of(matrix, supplies, side):
    weight = sum(map(Fraction, matrix[side][:, ~side].data))
    return abs(sum(map(Fraction, supplies[side]))) / weight if weight else 0


def check_shown(matrix, supplies, found):
    """The cut and the flow show the bounds."""
    side = np.isin(np.arange(len(supplies)), found.cut.vertices)
    assert found.lower <= ratio_of(matrix, supplies, side) <= found.lower * (1 + 1e-9)
    assert abs(found.flow.multiply(matrix.power(-1))).max() == pytest.approx(found.upper, rel=1e-9, abs=0)
    assert (np.abs(found.flow.sum(axis=1) - supplies) <= 1e-14 * abs(found.flow).sum(axis=1)).all()
    assert found.upper <= 1.5 * found.lower


def paired_supplies(rng, n, sizes):
    """They add up to zero exactly."""
    supplies, order = np.zeros(n), rng.permutation(n)
    supplies[order[: n // 2]], supplies[order[n - n // 2 :]] = sizes, -sizes
    return supplies


@pytest.mark.parametrize(("weights", "sizes"), [(2, 0), (8, 8), (1, 80), (80, 1), (300, 300)])
def test_the_bounds_enclose_the_tightest_of_all_cuts(backend, size, weights, sizes):
    """By the max-flow min-cut theorem, that cut is the optimum of the linear program, here in exact arithmetic."""
    rng = np.random.default_rng(weights)
    for _ in range(size(4, 1)):
        matrix = graphs.reweighted(graphs.regular(8, 4, int(rng.integers(99))), rng, weights)
        supplies = paired_supplies(rng, 8, 10 ** rng.uniform(-sizes / 2, sizes / 2, 4))
        tree = gx.hierarchy(matrix, backend=backend)
        found = tree.congestion(supplies, route=True)
        sides = (np.array((True, *rest)) for rest in itertools.product([False, True], repeat=7))
        best = max(ratio_of(matrix, supplies, side) for side in sides)
        assert best / 8 <= tree.congestion(supplies).lower <= found.lower <= best <= found.upper
        check_shown(matrix, supplies, found)


def test_uneven_weights_against_a_linear_program(native):
    rng = np.random.default_rng(5)
    for orders in (2, 3, 5):
        matrix = graphs.reweighted(graphs.grid(16), rng, orders)
        supplies = np.repeat([1.0, 0, -1], [64, 128, 64]) * (1 + np.arange(256) % 2)
        found, best = gx.hierarchy(matrix).congestion(supplies, route=True), optimum(matrix, supplies)
        assert found.lower * (1 - 1e-7) <= best <= found.upper * (1 + 1e-7)
        check_shown(matrix, supplies, found)


TRIANGLES = [(0, 1, 1.0), (0, 2, 1.0), (1, 2, 1.0), (3, 4, 1.0), (3, 5, 1.0), (4, 5, 1.0), (2, 3, 1e-20)]
ROUNDED = [0.1, 0.2, -0.1 - 0.2]


@pytest.mark.parametrize(
    ("edges", "supplies", "best"),
    [
        ([(0, 1, 1e20), (1, 2, 1.0), (2, 3, 1.0)], [1e20, -1e20, 5, -5], 5),
        (TRIANGLES, [*ROUNDED, 0, 0, 0], 0.15),
        (TRIANGLES, [*ROUNDED, 1, -1, 0], 0.5),
        (TRIANGLES, [*ROUNDED, *ROUNDED], 0.15),
        (TRIANGLES, [1, -1, 3e-20, 0, 0, -3e-20], 3),
    ],
)
def test_large_values_hide_no_small_ones(edges, supplies, best):
    tree = gx.hierarchy(edges)
    found = tree.congestion(supplies, route=True)
    assert tree.congestion(supplies).lower == pytest.approx(best)
    assert found.lower <= best <= found.upper <= 1.1 * best


@pytest.mark.parametrize("narrowness", [20, 500])
def test_nearest_neighbours_with_gaussian_weights(native, narrowness):
    rng = np.random.default_rng(narrowness)
    points = rng.random((400, 2)) * 3
    distances, near = (each[:, 1:].ravel() for each in KDTree(points).query(points, 11))
    matrix = sp.csr_array((np.exp(-narrowness * distances**2), (np.repeat(np.arange(400), 10), near)))
    matrix, supplies = matrix.maximum(matrix.T), paired_supplies(rng, 400, rng.random(200))
    check_shown(matrix, supplies, gx.hierarchy(matrix).congestion(supplies, route=True))
