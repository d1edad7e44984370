"""The verifier's own routing, its last resort, against brute force."""

import numpy as np

from gpu_expander.decomposition.finder import connect_one
from gpu_expander.verification.blocks import Blocks
from gpu_expander.verification.cluster import Cluster
from gpu_expander.verification.flows import is_routable
from gpu_expander.verification.proofs import SpectralTest
from gpu_expander.verification.routing import usage

from ..support import graphs
from ..support.batches import connected_cases
from ..support.oracles import all_cuts, second_eigenvalue


def kappa(matrix, demands):
    """The largest variance over weight of any cut."""
    sides, weights, lighter = all_cuts(matrix, demands)
    heavier = np.maximum(sides @ demands, ~sides @ demands)
    with np.errstate(divide="ignore"):
        return (lighter[lighter > 0] * heavier[lighter > 0] / demands.sum() / weights[lighter > 0]).max(initial=0)


def test_the_verifier_routes_without_saved_parts_and_ignores_useless_ones():
    matrix = graphs.grid(30)
    assert second_eigenvalue(matrix, np.ones(900)) < 2 * 0.025
    for parts in (None, np.zeros(900, int), np.arange(900) % 3):
        assert is_routable(Cluster(matrix, np.ones(900), connect_one), 0.025, SpectralTest(0), parts)


def test_the_verifier_routes_nothing_false():
    rng, proven = np.random.default_rng(2), 0
    for matrix, demands in connected_cases(9, 40, 3, 13):
        cluster, limit = Cluster(matrix, demands, connect_one), 0.5 / kappa(matrix, demands)
        with np.errstate(all="ignore"):
            parts = rng.integers(6, size=len(demands))
            assert not is_routable(cluster, 1.000001 * limit, SpectralTest(0), parts)
            proven += is_routable(cluster, 0.4 * limit, SpectralTest(0), parts)
    assert proven > 30


def test_the_verifier_charges_for_what_a_flow_fails_to_deliver():
    """One edge with a demand of 1 at each end has sparsity 1. Each end is a part, which sends a half across."""
    blocks, places = Blocks(graphs.path(2), np.ones(2), np.array([0, 2])), np.arange(2)

    def used(phi, columns, flows):
        return usage(blocks, places, np.zeros(2), [(np.array(columns), np.array([flows]))], phi)[0]

    assert used(0.99, [0, 1], [0.5, -0.5]) < 1 < used(1.01, [0, 1], [0.5, -0.5])
    assert used(1.01, [0, 1], [0.0, 0.0]) > 1
    assert used(1.01, [0], [0.5]) > 1
