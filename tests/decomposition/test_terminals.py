"""Terminals and other uneven demands."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import maximum_flow

import gpu_expander as gx

from ..support import graphs
from ..support.oracles import check_result


def shapes(rng, n):
    side = int(n**0.5)
    return [graphs.grid(side), graphs.social(n, int(rng.integers(99))), graphs.awkward(rng, n // 4)[0]]


def cut_weight(result):
    return sum(weight for _, _, weight in result.cut_edges())


def isolating_weight(matrix, demands):
    upper = sp.triu(matrix).tocoo()
    return upper.data[(demands[upper.row] > 0) | (demands[upper.col] > 0)].sum()


@pytest.mark.parametrize("seed", range(3))
def test_no_result_cuts_more_than_every_terminal_off(backend, size, seed):
    rng = np.random.default_rng(seed)
    for shape in shapes(rng, size(300, 60)):
        matrix, n = graphs.reweighted(shape, rng, rng.choice([0, 2])), shape.shape[0]
        demands = (rng.random(n) < rng.choice([0.03, 0.1, 0.4])) * rng.choice([np.ones(n), 10 ** rng.uniform(-1, 1, n)])
        result = gx.decompose(matrix, rng.choice([0.1, 0.4, 1.5]) * matrix.sum() / n, demands, backend)
        check_result(matrix, demands, result)
        assert cut_weight(result) <= isolating_weight(matrix, demands) * (1 + 1e-12)
        assert gx.verify(matrix, result)
        assert gx.verify(matrix, result.labels, result.phi, demands)


@pytest.mark.parametrize("kind", ["unit demands on wild weights", "demands of any size"])
def test_uneven_demands_verify(backend, size, kind):
    rng = np.random.default_rng(1)
    for matrix in shapes(rng, size(300, 60)):
        n, is_unit = matrix.shape[0], kind.startswith("unit")
        matrix = graphs.reweighted(matrix, rng, 20 if is_unit else 0)
        demands = np.ones(n) if is_unit else 10 ** rng.uniform(-12, 12, n)
        result = gx.decompose(matrix, 0.05 * matrix.sum() / demands.sum(), demands, backend)
        check_result(matrix, demands, result)
        assert gx.verify(matrix, result)


def test_two_terminals_have_the_sparsity_of_their_minimum_cut(backend, size):
    rng, side = np.random.default_rng(2), size(20, 7)
    for _ in range(3):
        upper = sp.triu(graphs.grid(side)).tocoo()
        matrix = graphs.from_pairs(side**2, upper.row, upper.col, rng.integers(1, 6, upper.nnz))
        pair = rng.choice(side**2, 2, replace=False).tolist()
        least = maximum_flow(matrix.astype("int32"), *pair).flow_value
        assert gx.decompose(matrix, 1.001 * least, set(pair), backend).num_clusters == 2
        assert gx.decompose(matrix, least / 2, set(pair), backend).num_clusters == 1


def test_a_lone_terminal_keeps_only_its_light_cut_and_every_cluster_has_demand(backend):
    """The terminal at the end of the tail is cut off by one edge, and all else stays together."""
    matrix = graphs.chained([graphs.grid(9), graphs.path(12)])[0]
    result = gx.decompose(matrix, 1.5, {20, 40, 60, 92}, backend)
    assert (result.num_clusters, cut_weight(result)) == (2, 1)
    assert result.certificates[result.labels[92]] == "trivial"


@pytest.mark.large
def test_few_terminals_on_a_wide_cluster_are_proven_by_sinks(native):
    matrix, terminals = graphs.regular(30_000, 6), set(range(0, 30_000, 5000))
    result = gx.decompose(matrix, 3, terminals, native)
    assert (result.certificates.tolist(), result.failure_probability) == (["sinks"], 0)
    assert gx.verify(matrix, result)
    assert gx.verify(matrix, result.labels, 3, terminals)


def test_terminals_by_name():
    edges = [("a", "b"), ("b", "c"), ("c", "d")]
    assert gx.sparsity_bounds(edges, {"a", "d"}).upper == gx.sparsity_bounds(edges, [1, 0, 0, 1]).upper == 1
    with pytest.raises(gx.InputError, match="'z'"):
        gx.decompose(edges, demands={"a", "z"})
    assert gx.decompose(edges, demands={"d": 3, "a": 2})._source.demands.tolist() == [2, 0, 0, 3]


def test_a_budget_is_in_the_units_of_the_demands(native):
    matrix, terminals = graphs.grid(20), set(range(0, 400, 13))
    result = gx.decompose(matrix, demands=terminals, epsilon=3, backend=native)
    assert 0 < 2 * cut_weight(result) / len(terminals) == pytest.approx(result.epsilon)
    assert result.epsilon <= 3 and result.phi > 1
