"""No false claim: each certificate on its own, and all together, against brute force and dense eigenvalues."""

import functools

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.certificates.enumeration import exact_bounds
from gpu_expander.certificates.tree import lightest_edge_bounds, tree_bounds
from gpu_expander.engine.formula import evaluate

from ..support import graphs
from ..support.batches import cholesky_test, connected_cases, host, lanczos, stacked
from ..support.oracles import check_result, laplacian, second_eigenvalue, true_sparsity


@functools.cache
def solved_cases(count):
    rng = np.random.default_rng(1)
    cases = [graphs.awkward(rng, rng.integers(2, 13)) for _ in range(count)]
    truths = np.array([true_sparsity(*case) for case in cases])
    return cases, truths, rng.choice([1 - 1e-9, 1 + 1e-9, 0.999, 1.001, 5], count)


def test_brute_force_finds_no_cut_below_a_bound(backend, size):
    """Each graph's demands are scaled to put its sparsity a hair from 1, so that thousands go in one call."""
    cases, truths, factors = solved_cases(size(3000, 60))
    usable = (truths > 0) & (truths < np.inf)
    demands = np.concatenate([d * s for (_, d), s in zip(cases, np.where(usable, truths * factors, 1), strict=True)])
    result = gx.decompose(sp.block_diag([matrix for matrix, _ in cases]), 1.0, demands, backend)
    start = 0
    for (matrix, _), factor, tight in zip(cases, factors, usable, strict=True):
        span = slice(start, start := start + matrix.shape[0])
        labels, masses = result.labels[span], demands[span]
        for label in np.unique(labels):
            inside = labels == label
            assert true_sparsity(matrix.toarray()[inside][:, inside], masses[inside]) >= result.bounds[label] >= 1
        if tight:
            assert (len(np.unique(labels[masses > 0])) == 1) == (factor < 1)


def test_one_small_graph_at_a_time(backend, size):
    rng = np.random.default_rng(2)
    for _ in range(size(150, 8)):
        matrix, demands = graphs.awkward(rng, rng.integers(1, 17))
        truth = true_sparsity(matrix, demands)
        phi = truth * rng.choice([0.999, 1.001, 3]) if 0 < truth < np.inf else 0.1
        result = gx.decompose(matrix, phi, demands, backend)
        check_result(matrix, demands, result)
        assert gx.verify(matrix, result)


def test_exact_and_tree_bounds(backend, size):
    cases = connected_cases(3, size(500, 25), 2, 13)
    truths = np.array([true_sparsity(*case) for case in cases])
    with stacked(cases, backend) as (batch, _):
        exact = host(evaluate(batch.be, exact_bounds(batch, batch.per_vertex())))
        tree, floor = (host(evaluate(batch.be, each)) for each in (tree_bounds(batch)[0], lightest_edge_bounds(batch)))
    is_tree = np.array([matrix.nnz == 2 * len(demands) - 2 for matrix, demands in cases])
    assert is_tree.any()
    assert (exact <= truths).all()
    assert (tree <= truths).all()
    assert (floor <= tree).all()
    np.testing.assert_allclose(exact, truths, rtol=1e-12)
    np.testing.assert_allclose(tree[is_tree], truths[is_tree], rtol=1e-6)


def at_threshold(cases, factor):
    """With these demands, phi = 1/2 asks for `factor` times each graph's second eigenvalue."""
    return [(matrix, demands * second_eigenvalue(matrix, demands) * factor) for matrix, demands in cases]


@pytest.mark.parametrize(("factor", "least", "most"), [(1.001, 0, 0), (0.999, 0.9, 1)])
def test_cholesky_against_dense_eigenvalues(backend, size, factor, least, most):
    with stacked(at_threshold(connected_cases(4, size(300, 12), 3, size(121, 41)), factor), backend) as (batch, _):
        passed = host(cholesky_test(batch, 0.5))
    assert least <= passed.mean() <= most


@pytest.mark.parametrize("tiled", [False, True])
@pytest.mark.parametrize(("factor", "least", "most"), [(1.001, 0, 0), (0.9, 0.7, 1)])
def test_lanczos_against_dense_eigenvalues(backend, size, tune, tiled, factor, least, most):
    tune(SOLO_WORK=0)
    tune(TILE_WORK=100 if tiled else 10**6)
    cases = at_threshold(connected_cases(5, size(400, 4), 3, size(120, 24)), factor)
    with stacked(cases, backend) as (batch, run):
        passed, witness = lanczos(batch, 0.5, run, steps=size(600, 100))
    assert least <= passed.mean() <= most
    vectors = np.split(witness.astype(float), np.cumsum([len(demands) for _, demands in cases]))
    refuting = [
        x @ laplacian(matrix) @ x < 1.001 * demands @ (x - demands @ x / demands.sum()) ** 2
        for (matrix, demands), x in zip(cases, vectors, strict=False)
    ]
    assert factor < 1 or np.mean(refuting) > 0.9


def test_a_cluster_that_runs_out_of_steps_is_split(backend, tune):
    tune(USUAL_FACTORING=3)
    matrix = graphs.regular(120, 6)
    assert gx.decompose(matrix, 0.05, backend=backend).certificates.tolist() == ["lanczos"]
    tune(ITERATION_STEPS=0.4)
    result = gx.decompose(matrix, 0.05, backend=backend)
    assert "lanczos" not in result.certificates
    assert result.num_clusters > 1
    assert result.failure_probability == 0


@pytest.mark.parametrize("phi", [np.nan, np.inf, 1e308])
def test_nan_and_overflow_prove_nothing(backend, phi):
    with stacked([(graphs.clique(20), np.full(20, 1e10))], backend) as (batch, run):
        assert not host(cholesky_test(batch, phi)).any()
        assert not lanczos(batch, phi, run)[0].any()
