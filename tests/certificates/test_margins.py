"""Each margin and goal of the certificates is needed: a test here fails if it is lowered."""

import numpy as np
import pytest
import scipy.sparse as sp

from gpu_expander.backends.twins.common import mix, unit_noise
from gpu_expander.certificates.lanczos import Status, lanczos_test
from gpu_expander.verification.cluster import Cluster
from gpu_expander.verification.proofs import SpectralTest

from ..support import graphs
from ..support.batches import cholesky_test, each, stacked


@pytest.mark.parametrize("n", [20, 200])
def test_rounding_cannot_prove_a_phi_just_above_the_threshold(backend, n):
    """One huge demand makes the terms of the tested matrix cancel. On a clique, the threshold is then 1 / 2."""
    demands = np.r_[2.0**50, np.ones(n - 1)]
    with stacked([(graphs.clique(n), demands)], backend) as (batch, run):
        for phi in 0.5 + np.arange(1, 13) / 1e5:
            assert n > 80 or not bool(cholesky_test(batch, phi)[0])
            assert int(lanczos_test(batch, each(batch, phi), batch.be.xp.zeros(n, "float64"), run)[0]) != Status.PROVEN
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


def test_lanczos_finds_a_cut_that_its_start_vector_nearly_misses(backend):
    matrix = hidden_cut(2 * unit_noise(np.arange(1024), mix(np.array([0.001]).view(np.uint64), 12345)) - 1)
    with stacked([(matrix, np.full(1024, 9.0))], backend) as (batch, run):
        run.salt = lambda: 12345
        assert (
            int(lanczos_test(batch, each(batch, 0.001), batch.be.xp.zeros(1024, "float64"), run)[0]) == Status.REFUTED
        )


def test_the_verifier_finds_a_cut_that_its_start_vector_nearly_misses():
    matrix = hidden_cut(SpectralTest(0).random.standard_normal(1024))
    assert not SpectralTest(0).passes(Cluster(matrix, np.full(1024, 9.0)), 0.001)


@pytest.mark.parametrize(("n", "phi"), [(21, 0.1), (21, 0.25), (51, 0.01)])
def test_a_pivot_of_zero_does_not_cost_a_proof(backend, n, phi):
    """A leading minor of a clique's matrix is singular where (n - 1) (1 - 2 phi) is a whole number."""
    with stacked([(graphs.clique(n), np.full(n, n - 1.0))], backend) as (batch, _):
        assert bool(cholesky_test(batch, phi)[0])
