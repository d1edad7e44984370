"""Each margin and goal of the certificates is needed: a test here fails if it is lowered."""

import numpy as np
import pytest
import scipy.sparse as sp

from gpu_expander.backends.twins.common import mix, unit_noise
from gpu_expander.verification.cluster import Cluster
from gpu_expander.verification.proofs import SpectralTest

from ..support import graphs
from ..support.batches import cholesky_test, lanczos, stacked


@pytest.mark.parametrize("n", [20, 200])
def test_rounding_cannot_prove_a_phi_just_above_the_threshold(backend, n):
    """One huge demand makes the terms of the tested matrix cancel. On a clique, the threshold is then 1 / 2."""
    demands = np.r_[2.0**50, np.ones(n - 1)]
    with stacked([(graphs.clique(n), demands)], backend) as (batch, run):
        for phi in 0.5 + np.arange(1, 13) / 1e5:
            assert n > 80 or not bool(cholesky_test(batch, phi)[0])
            assert not lanczos(batch, phi, run)[0].any()
            assert not SpectralTest(0).passes(Cluster(graphs.clique(n), demands), phi)


def halves(start):
    """A side of half the vertices, whose signs have a product of 1e-7 to 1e-6 with the unit-scaled start vector."""
    n, rng = len(start), np.random.default_rng(0)
    while True:
        signs = rng.permutation(np.repeat([1.0, -1.0], n // 2))
        first, second = np.flatnonzero(signs > 0), np.flatnonzero(signs < 0)
        overlaps = np.abs(signs @ start - 2 * (start[first, None] - start[second])) / np.sqrt(n)
        for i, j in np.argwhere((overlaps > 1e-7) & (overlaps < 1e-6))[:1]:
            signs[[first[i], second[j]]] *= -1
            return signs > 0


def hidden_cut(start):
    """Two hypercubes and a light matching between them, numbered so that their cut nearly misses a start vector.

    A test with a risk of 1e-4 accepts this graph, and one with 1e-9 does not.
    """
    block = graphs.hypercube(9)
    light, places = 1e-5 * sp.eye_array(512), np.argsort(np.argsort(~halves(start), kind="stable"))
    return sp.block_array([[block, light], [light, block]]).tocsr()[places][:, places].sorted_indices()


def salt_that_hides(matrix, demand, phi, signs):
    """One for which the test's start vector has a product of 1e-7 to 1e-5 with these signs, at length 1."""

    def bits(values):
        return np.array(values, float, ndmin=1).view(np.uint64)

    ids, salts = np.arange(len(signs)), np.arange(100_000, dtype=np.uint64)
    arcs = np.add.reduceat(mix(matrix.indices, bits(matrix.data)), matrix.indptr[:-1])
    rows = mix(mix(arcs, mix(ids, bits(demand))), bits(demand)).sum(keepdims=True)
    starts = 2 * unit_noise(ids, mix(rows, mix(bits(phi), salts))[:, None]) - 1
    overlaps = np.abs(starts @ signs) / np.sqrt(len(signs))
    return int(np.flatnonzero((overlaps > 1e-7) & (overlaps < 1e-5))[0])


def test_lanczos_finds_a_cut_that_its_start_vector_nearly_misses(backend, tune):
    block, light = graphs.hypercube(4), 1e-5 * sp.eye_array(16)
    matrix = sp.block_array([[block, light], [light, block]]).tocsr().sorted_indices()
    salt = salt_that_hides(matrix, 4.0, 0.001, np.repeat([1, -1], 16))
    with stacked([(matrix, np.full(32, 4.0))], backend) as (batch, run):
        run.salt = lambda purpose: salt
        assert not lanczos(batch, 0.001, run)[0].any()
        tune(FAILURE_PROBABILITY=1e-3)
        assert lanczos(batch, 0.001, run)[0].all()


def test_the_verifier_finds_a_cut_that_its_start_vector_nearly_misses():
    matrix = hidden_cut(SpectralTest(0).random.standard_normal(1024))
    assert not SpectralTest(0).passes(Cluster(matrix, np.full(1024, 9.0)), 0.001)


@pytest.mark.parametrize(("n", "phi"), [(21, 0.1), (21, 0.25), (51, 0.01)])
def test_a_pivot_of_zero_does_not_cost_a_proof(backend, n, phi):
    """A leading minor of a clique's matrix is singular where (n - 1) (1 - 2 phi) is a whole number."""
    with stacked([(graphs.clique(n), np.full(n, n - 1.0))], backend) as (batch, _):
        assert bool(cholesky_test(batch, phi)[0])
