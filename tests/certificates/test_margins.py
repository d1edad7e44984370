"""Each margin and goal of the certificates is needed: a test here fails if it is lowered."""

import numpy as np
import pytest
import scipy.sparse as sp

from gpu_expander.backends import get_backend
from gpu_expander.certificates.certify import Claim, certify
from gpu_expander.certificates.lanczos import Status, lanczos_test
from gpu_expander.certificates.small import cholesky_test
from gpu_expander.decomposition.partition import Partition
from gpu_expander.decomposition.unions import PART_FACTOR, Parts
from gpu_expander.engine.primitives import noise
from gpu_expander.verification.cluster import Cluster
from gpu_expander.verification.proofs import SpectralTest

from ..support import graphs, oracles
from ..support.batches import stacked


@pytest.mark.parametrize("n", [20, 200])
def test_rounding_cannot_prove_a_phi_just_above_the_threshold(backend, n):
    """One huge demand makes the terms of the tested matrix cancel. On a clique, the threshold is then 1 / 2."""
    demands = np.r_[2.0**50, np.ones(n - 1)]
    with stacked([(graphs.clique(n), demands)], backend) as (batch, run):
        for phi in 0.5 + np.arange(1, 13) / 1e5:
            if n < 80:
                assert not bool(cholesky_test(batch, phi)[0])
            else:
                assert int(lanczos_test(batch, phi, batch.be.xp.zeros(n, "float64"), run)[0]) != Status.PROVEN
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
    matrix = hidden_cut(2 * noise(get_backend("numpy"), 1024, 12345) - 1)
    with stacked([(matrix, np.full(1024, 9.0))], backend) as (batch, run):
        run.salt = lambda _: 12345
        assert int(lanczos_test(batch, 0.001, batch.be.xp.zeros(1024, "float64"), run)[0]) == Status.REFUTED


def test_the_verifier_finds_a_cut_that_its_start_vector_nearly_misses():
    matrix = hidden_cut(SpectralTest(0).random.standard_normal(1024))
    assert not SpectralTest(0).passes(Cluster(matrix, np.full(1024, 9.0)), 0.001)


def test_brute_force_finds_no_cut_above_a_parts_kappa(backend):
    """Routing takes each part's kappa on trust, whichever certificate the part has."""
    for matrix in (graphs.path(2), graphs.star(14), graphs.clique(6), graphs.path(13), graphs.hypercube(4)):
        n = matrix.shape[0]
        demands = np.r_[50.0, np.ones(n - 1)]
        sides = (np.arange(1, 2 ** (n - 1))[:, None] >> np.arange(n) & 1).astype(float)
        weights = ((sides @ oracles.laplacian(matrix)) * sides).sum(axis=1)
        kappa = ((sides @ demands) * ((1 - sides) @ demands) / demands.sum() / weights).max()
        with stacked([(matrix, demands)], backend) as (batch, run):
            parts = Parts(Partition.unproven(batch), batch.connected(), 0.1 / kappa / PART_FACTOR, run)
            assert float(parts.kappas.min()) >= kappa


@pytest.mark.parametrize(("phi", "proven"), [(0.124, True), (0.126, False)])
def test_a_spectral_claim_needs_twice_the_sparsity_from_a_cut(backend, phi, proven):
    """The middle edge of a path of 8 has a sparsity of 1/4, and only 2 phi of that implies the bound on kappa."""
    with stacked([(graphs.path(8), np.ones(8))], backend) as (batch, run):
        assert bool(certify(batch, Claim(phi, spectral=True), run).proven[0]) == proven
