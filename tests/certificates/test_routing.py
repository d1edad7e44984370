"""The routing certificate against brute force and known sparsities, and the thorough effort that rests on it."""

import numpy as np
import pytest

import gpu_expander as gx
from gpu_expander.certificates.routing import routing_bounds
from gpu_expander.verification.blocks import Blocks
from gpu_expander.verification.cluster import Cluster
from gpu_expander.verification.flows import is_routable
from gpu_expander.verification.proofs import SpectralTest
from gpu_expander.verification.routing import usage

from ..support import graphs
from ..support.batches import connected_cases, host, stacked
from ..support.oracles import all_cuts, check_result, second_eigenvalue, true_sparsity


def kappa(matrix, demands):
    """The largest variance over weight of any cut."""
    sides, weights, lighter = all_cuts(matrix, demands)
    heavier = np.maximum(sides @ demands, ~sides @ demands)
    with np.errstate(divide="ignore"):
        return (lighter[lighter > 0] * heavier[lighter > 0] / demands.sum() / weights[lighter > 0]).max(initial=0)


def connected_parts(matrix, labels):
    """The lowest vertex of each vertex's connected piece of its label."""
    reach = ((matrix.toarray() > 0) & (labels[:, None] == labels)) | np.eye(len(labels), dtype=bool)
    return np.linalg.matrix_power(reach, len(labels)).argmax(axis=1)


def bounds_of(cases, parts, kappas, phi, backend):
    starts = np.cumsum([0] + [len(demands) for _, demands in cases])
    parts = np.concatenate([each + start for each, start in zip(parts, starts, strict=False)]).astype("int32")
    with stacked(cases, backend) as (batch, _):
        return host(routing_bounds(batch, batch.be.asarray(parts), batch.be.asarray(np.concatenate(kappas)), phi))


@pytest.mark.parametrize("steps", [1, 1500])
def test_brute_force_finds_no_cut_below_a_routing_bound(backend, size, tune, steps):
    """With one step the solve achieves nothing, and the tree has to carry the whole flow."""
    tune(ROUTING_STEPS=steps)
    rng, cases, parts, kappas = np.random.default_rng(0), [], [], []
    for matrix, demands in connected_cases(8, size(400, 6), 2, 13):
        demands = demands * true_sparsity(matrix, demands)
        roots = connected_parts(matrix, rng.integers(rng.integers(1, 30), size=len(demands)))
        inner = {root: roots == root for root in set(roots)}
        known = {root: kappa(matrix.toarray()[part][:, part], demands[part]) for root, part in inner.items()}
        cases.append((matrix, demands))
        parts.append(roots)
        kappas.append(np.array([known[root] * (1 + 1e-12) for root in roots]))
    bounds = bounds_of(cases, parts, kappas, 0.6, backend)
    assert (bounds <= [0.5 / kappa(*case) for case in cases]).all()
    assert (bounds <= 1).all()
    assert np.median(bounds) > 0.3


@pytest.mark.parametrize(
    ("matrix", "sparsity", "reached"),
    [
        (graphs.path(40), 1 / 20, 0.999),
        (graphs.cycle(40), 2 / 20, 0.7),
        (graphs.grid(6), 6 / 18, 0.75),
        (graphs.hypercube(5), 1.0, 0.6),
    ],
)
def test_known_sparsities_with_single_vertices_as_parts(backend, matrix, sparsity, reached):
    n = matrix.shape[0]
    (bound,) = bounds_of([(matrix, np.ones(n))], [np.arange(n)], [np.zeros(n)], 0.8 * sparsity, backend)
    assert reached * sparsity <= bound <= sparsity


@pytest.mark.parametrize("unknown", [np.nan, np.inf])
def test_a_part_of_unknown_kappa_proves_nothing(backend, unknown):
    parts, kappas = np.array([0, 0, 2, 2]), np.array([unknown, unknown, 0.5, 0.5])
    assert bounds_of([(graphs.path(4), np.ones(4))], [parts], [kappas], 0.1, backend).tolist() == [0]


@pytest.mark.parametrize("make", [graphs.cycle, graphs.grid])
def test_routing_keeps_whole_what_the_spectral_test_refutes(backend, size, make):
    side = size(40, 12)
    matrix = make(side * side if make is graphs.cycle else side)
    n = matrix.shape[0]
    sparsity = (2 if make is graphs.cycle else side) / (n / 2)
    phi = 0.5 * sparsity if make is graphs.cycle else 0.35 * sparsity
    assert second_eigenvalue(matrix, np.ones(n)) < 2 * phi
    result = gx.decompose(matrix, phi, "unit", backend, effort="thorough")
    assert result.num_clusters == 1
    assert phi <= result.bounds[0] <= sparsity
    assert make is graphs.cycle or result.certificates[0].startswith("routing")
    assert (result.failure_probability > 0) == ("lanczos" in result.certificates[0])
    assert gx.decompose(matrix, 1.01 * sparsity, "unit", backend, effort="thorough").num_clusters > 1


@pytest.mark.parametrize("demands", ["degree", "unit", "sparse"])
def test_thorough_cuts_less_and_verifies(backend, size, tmp_path, demands):
    rng = np.random.default_rng(1)
    matrix = graphs.reweighted(graphs.grid(size(50, 13)), rng, 1)
    n = matrix.shape[0]
    masses = {"degree": matrix.sum(axis=1), "unit": np.full(n, 5.0), "sparse": 25.0 * (rng.random(n) < 0.2)}[demands]
    usual, thorough = (gx.decompose(matrix, 0.015, masses, backend, effort=each) for each in ("default", "thorough"))
    check_result(matrix, masses, thorough)
    assert set(thorough.cut_edges()) <= set(usual.cut_edges())
    assert thorough.epsilon < 0.8 * usual.epsilon
    assert any(kind.startswith("routing") for kind in thorough.certificates)
    thorough.save(tmp_path / "result.npz")
    assert gx.verify(matrix, gx.load(tmp_path / "result.npz"))


@pytest.mark.large
def test_thorough_raises_phi_within_a_budget(backend):
    matrix = graphs.grid(40)
    usual, thorough = (gx.decompose(matrix, epsilon=0.06, backend=backend, effort=e) for e in ("default", "thorough"))
    assert thorough.epsilon <= 0.06
    assert thorough.phi > 1.3 * usual.phi
    assert gx.verify(matrix, thorough)


def test_a_bound_inherits_the_risk_of_its_lanczos_parts(native):
    result = gx.decompose(graphs.grid(100), 0.001, effort="thorough", backend=native)
    assert set(result.certificates) == {"routing+lanczos"}
    assert result.failure_probability >= 2e-9


def test_the_verifier_routes_without_saved_parts_and_ignores_useless_ones():
    matrix = graphs.grid(30)
    assert second_eigenvalue(matrix, np.ones(900)) < 2 * 0.025
    assert gx.verify(matrix, np.zeros(900), 0.025, "unit")
    for parts in (np.zeros(900, int), np.arange(900) % 3):
        assert is_routable(Cluster(matrix, np.ones(900)), 0.025, SpectralTest(0), parts)


def test_the_verifier_routes_nothing_false():
    rng, proven = np.random.default_rng(2), 0
    for matrix, demands in connected_cases(9, 40, 3, 13):
        cluster, limit = Cluster(matrix, demands), 0.5 / kappa(matrix, demands)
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
