"""The verifier confirms what the product claims, over any range of weights, and trusts no solver for it."""

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.verification import cholesky
from gpu_expander.verification.blocks import Blocks
from gpu_expander.verification.evidence import Helpers
from gpu_expander.verification.sinks import sink_bounds

from ..support import graphs
from ..support.batches import connected_cases
from ..support.oracles import true_sparsity


def reweighted(matrix, weights_of):
    upper = sp.triu(matrix, format="coo")
    upper = sp.csr_array((weights_of(upper.row, upper.col), (upper.row, upper.col)), shape=matrix.shape)
    return upper + upper.T


@pytest.mark.parametrize(("side", "light"), [(10, 1e-12), (10, 1e-14), (60, 1e-9), (30, 1e-15)])
def test_sinks_across_a_light_cut(no_search, side, light):
    half = side * side // 2
    matrix = reweighted(graphs.grid(side), lambda u, v: np.where((u < half) & (v >= half), light, 1.0))
    result = gx.decompose(matrix, 0.7 * side * light / half, "unit")
    assert result.certificates.tolist() == ["sinks"]
    assert gx.verify(matrix, result)


@pytest.mark.parametrize("seed", range(16))
def test_weights_over_many_orders_of_magnitude(seed):
    rng, orders = np.random.default_rng(seed), (6, 9, 15, 30)[seed % 4]
    matrix = graphs.grid(24) if seed % 3 else graphs.regular(900, 4, seed)
    matrix, n = reweighted(matrix, lambda u, v: 10.0 ** (-orders * rng.integers(2, size=len(u)))), matrix.shape[0]
    demands = [None, "unit", set(range(0, n, 17)), 10 ** rng.uniform(-orders, 0, n)][seed // 4]
    assert gx.verify(matrix, gx.decompose(matrix, 0.7 * gx.sparsity_bounds(matrix, demands).upper, demands))
    assert gx.verify(matrix, gx.communities(matrix))


@pytest.mark.parametrize("scale", [0, 1, 1e-3, 1e30, np.nan])
@pytest.mark.parametrize("attempt", [0, 3])
def test_no_potentials_give_a_false_bound(scale, attempt):
    rng = np.random.default_rng(0)
    helpers = Helpers(None, lambda *_: lambda x: (scale * rng.normal(size=x.shape)).astype("float32"), None)
    for matrix, demands in connected_cases(3, 30, 2, 13):
        blocks, shares = Blocks(matrix, demands, np.array([0, len(demands)])), rng.dirichlet(np.ones(len(demands)))
        with np.errstate(all="ignore"):
            (bound,) = sink_bounds(blocks, shares, blocks.edges[2].astype("float32"), np.ones(1), helpers, attempt)
        assert 0 < bound <= true_sparsity(matrix, demands)


@pytest.mark.parametrize("n", [1, 7, 8, 9, 40])
def test_cholesky_in_bands_against_eigenvalues(monkeypatch, n):
    monkeypatch.setattr(cholesky, "BAND", 8)
    rng = np.random.default_rng(n)
    matrix, update = rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.3), rng.normal(size=n)
    lowest = np.linalg.eigvalsh(matrix + matrix.T + np.outer(update, update))[0]
    for margin in (1e-9, -1e-9, np.nan):
        shifts = np.full(n, margin - lowest)
        assert cholesky.has_cholesky_factor(sp.csr_array(matrix + matrix.T), update, shifts) == (margin > 0)


def test_a_large_cluster_with_a_plain_cut_is_refuted_without_a_search(monkeypatch):
    monkeypatch.setattr("gpu_expander.verification.together.CHUNK_ARCS", 1000)
    monkeypatch.setattr("gpu_expander.decomposition.finder.certify_given", None)
    assert gx.verify(graphs.grid(40), np.zeros(1600), 0.1).witnesses[0].sparsity < 0.02
