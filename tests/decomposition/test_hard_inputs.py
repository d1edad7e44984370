"""Inputs constructed against the proofs: fitted to the start vectors, or at the limits of floating point."""

from fractions import Fraction

import numpy as np
import pytest

import gpu_expander as gx
from gpu_expander.decomposition.finder import connect_one
from gpu_expander.graphs.problem import posed
from gpu_expander.verification import flows
from gpu_expander.verification.cluster import Cluster
from gpu_expander.verification.proofs import SpectralTest
from gpu_expander.verification.scaled import Scaled

from ..support import graphs
from ..support.batches import lanczos


def two_triangles(bridge):
    return [(0, 1, 1.0), (1, 2, 1.0), (0, 2, 1.0), (3, 4, 1.0), (4, 5, 1.0), (3, 5, 1.0), (2, 3, bridge)]


def variations():
    """An input, and that input with its edges, one weight, one demand or phi changed."""
    ring, ones = graphs.cycle(30), np.ones(30)
    heavier = ring.copy()
    heavier[0, 1] = heavier[1, 0] = 1.5
    inputs = [(ring, ones), (graphs.path(30), ones), (heavier, ones), (ring, np.r_[1.5, ones[1:]])]
    return [(*each, 0.01) for each in inputs] + [(ring, ones, 0.02)]


def test_start_vectors_depend_on_the_whole_input(backend):
    def start(matrix, demands, phi):
        """After one step, the witness is the start vector."""
        with posed(matrix, demands, backend, 0) as problem:
            return (lanczos(problem.batch, phi, problem.run, steps=1)[1] > 0).tobytes()

    assert len({start(*case) for case in variations()}) == 5
    assert start(*variations()[0]) == start(*variations()[0])


def test_the_verifiers_start_vectors_depend_on_the_whole_input():
    labels = np.zeros(30, int)
    tests = [
        SpectralTest(0, Scaled(matrix, demands).fingerprint(labels, np.array([phi])))
        for matrix, demands, phi in variations()
    ]
    assert len({test.random.random() for test in tests}) == 5


def test_verify_draws_a_seed_unless_given_one():
    seeds = [gx.verify(graphs.path(4), [0] * 4, 0.1, seed=seed).seed for seed in (None, None, 7)]
    assert seeds[0] != seeds[1]
    assert seeds[2] == 7


def test_verify_where_the_scaled_phi_is_out_of_range():
    refuted = gx.verify([(0, 1, 1.0), (1, 2, 1e-320)], [0, 0, 0], 10, [1, 1e300, 0])
    assert refuted.witnesses[0].sparsity == 1
    assert gx.verify([(0, 1, 1.0), (1, 2, 1e300)], [0, 0, 0], 0.5, [1, 1, 1e-305])
    with pytest.raises(gx.InputError, match="demands"):
        gx.verify(graphs.path(4), [0] * 4, 0.01, [1e308, 5e-324, 1, 1e308])


@pytest.mark.parametrize("power", [30, 53, 70, 200])
def test_the_verifier_does_not_trust_its_solver(power):
    cluster = Cluster(graphs.path(40), np.ones(40), connect_one)
    cluster.solver = lambda _: lambda currents: 2.0**power * np.arange(40.0)[:, None] ** 2 * np.ones(currents.shape[1])
    with np.errstate(all="ignore"):
        assert not flows.is_routable(cluster, 0.051, SpectralTest(0), np.arange(40))


def test_a_subnormal_quotient_is_rounded_down(backend):
    bounds = gx.sparsity_bounds([(0, 1, 1.0), (1, 2, 1e300)], [1e30, 1e31, 1e-300], backend=backend)
    assert 0.999 < Fraction(bounds.lower) * Fraction(1e30) <= 1


def test_default_demands_are_rounded_sums(native):
    k = 100_000
    n = 2 + 2 * k
    tails, heads = np.r_[0, [0] * k, [1] * k, 2 : 2 + k], np.r_[1, 2:n, 2 + k : n]
    graph = gx.Graph.from_edges(tails, heads, np.r_[1.0, [1e-16] * (2 * k), [1.0] * k])
    assert Fraction(gx.decompose(graph, 0.5, backend=native).bounds[0]) * (1 + k * Fraction(1e-16)) <= 1


def test_a_short_bound_is_an_error():
    with posed(graphs.path(4), np.ones(4), "numpy", 0) as problem, pytest.raises(gx.BackendError, match="falls short"):
        problem.bounds_reaching(np.array([0.5, 0.0999999]), 0.1)


@pytest.mark.parametrize("light", [1e-16, 1e-20, 1e-100])
def test_one_light_edge(backend, light):
    assert gx.sparsifier_alpha(two_triangles(light), two_triangles(light)) == pytest.approx(1)
    assert gx.low_stretch_tree(two_triangles(light), backend=backend).average_stretch == pytest.approx(9 / 7)
    bounds = gx.sparsity_bounds([(0, 1, light)] + [(v, v + 1, 1.0) for v in range(1, 19)], backend=backend)
    assert (bounds.lower, bounds.upper) == pytest.approx((1 / 17, 1 / 17))


@pytest.mark.large
@pytest.mark.parametrize("orders", [2, 8, 30])
def test_beta_does_not_follow_the_weight_ratio(backend, orders):
    rng = np.random.default_rng(orders)
    for plain in (graphs.regular(12, 4), graphs.grid(12)):
        matrix = graphs.reweighted(plain, rng, orders)
        assert max(gx.j_trees(matrix, t, demands="unit", backend=backend).beta for t in (1, 4)) <= 100


@pytest.mark.large
@pytest.mark.parametrize("matrix", [graphs.grid(30), graphs.clique(200)], ids=["grid", "clique"])
def test_the_default_sparsifier_keeps_what_alpha_needs(backend, matrix):
    sparse = gx.sparsify(matrix, backend=backend)
    assert gx.sparsifier_alpha(matrix, sparse) <= 3
    assert sparse.num_edges <= 15 * matrix.shape[0]
