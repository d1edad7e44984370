"""The transport certificate against brute force, and what it saves."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.certificates.transport import Search, move_demands
from gpu_expander.verification.blocks import Blocks
from gpu_expander.verification.transport import moved

from ..support import graphs
from ..support.batches import at_sparsity, connected_cases, each, host, stacked, verdict_on
from ..support.oracles import check_result, second_eigenvalue, true_sparsity


def with_tails(core, tails, length):
    """Paths that hang on a random regular graph. Each has sparsity 1 / (2 length - 1), and a far lower eigenvalue."""
    starts = core + length * np.arange(tails)
    matrix = sp.block_diag([graphs.regular(core, 10), *[graphs.path(length)] * tails])
    return sp.csr_array(matrix) + graphs.from_pairs(core + tails * length, np.arange(tails), starts)


@pytest.mark.parametrize(("sparsity", "least", "most"), [(1 - 1e-9, 0, 0), (0.9, 0, 0), (1.3, 0.5, 1)])
def test_the_search_proves_only_what_is_true(backend, size, sparsity, least, most):
    cases = at_sparsity(connected_cases(10, size(200, 5), 3, 14), sparsity)
    with stacked(cases, backend) as (batch, run):
        verdict = verdict_on(batch, 1.0, run)
        Search(verdict).run()
        proven, bounds = ~host(verdict.standing.is_open), host(verdict.proofs.bounds)[host(batch.offsets)[:-1]]
    assert least <= proven.mean() <= most
    assert (bounds[proven] == 1).all()


def random_shares(rng, count):
    return (rng.uniform(-1, 1, count) * rng.choice([0.1, 0.999, 0.999], count)).astype("float32")


def test_no_flow_makes_a_sparse_cut_look_denser(backend, size):
    """The flows here are random, and not even antisymmetric."""
    rng, cases = np.random.default_rng(0), at_sparsity(connected_cases(11, size(300, 10), 2, 7), 1 - 1e-13)
    with stacked(cases, backend) as (batch, _):
        rest = move_demands(batch, batch.be.asarray(random_shares(rng, len(batch.indices))), each(batch, 1.0))
        matrix, demands = sp.csr_array(tuple(map(host, rest.csr[::-1]))), host(rest.demands)
        assert host(rest.wanted).all()
    assert (matrix != matrix.T).nnz == 0
    offsets = np.cumsum([0] + [len(demands) for _, demands in cases])
    spans = [slice(*offsets[case : case + 2]) for case in range(len(cases))]
    assert max(true_sparsity(matrix[span, span], demands[span]) for span in spans) < 1


def test_nor_does_it_in_the_verifier():
    rng = np.random.default_rng(1)
    for matrix, demands in at_sparsity(connected_cases(12, 300, 2, 7), 1 - 1e-13):
        rest, sound = moved(
            Blocks(matrix, demands, np.array([0, len(demands)])), random_shares(rng, matrix.nnz // 2), 1.0
        )
        assert sound.all()
        assert true_sparsity(rest.matrix, rest.demands) < 1


def test_what_a_flow_leaves_is_rounded_the_safe_way(backend):
    matrix, demands, shares = graphs.path(3) * 0.1, np.array([0.7, 0.0, 0.0]), np.float32([0.3, -0.3, 0.1, -0.1])
    with stacked([(matrix, demands)], backend) as (batch, _):
        rest = move_demands(batch, batch.be.asarray(shares), each(batch, 0.3))
        ours = host(rest.weights)[::2], host(rest.demands)
    rest = moved(Blocks(matrix, demands, np.array([0, 3])), shares[::2], 0.3)[0]
    used = shares[::2].astype(float) * 0.1
    for weights, left in (ours, (rest.edges[2], rest.demands)):
        for exact, found, sign in ((0.1 - used, weights, -1), (demands - np.diff([0, *used, 0]) / 0.3, left, 1)):
            assert (sign * (found - exact) > 0).all()
            np.testing.assert_allclose(found, exact, 1e-13)


def test_a_vertex_cannot_send_more_demand_than_it_has(backend):
    """A negative demand would cancel that of its neighbours, and hide their cut."""
    matrix, demands, shares = graphs.path(3), np.array([0.0, 0.0, 1.0]), np.float32([0.5, -0.5, 0, 0])
    with stacked([(matrix, demands)], backend) as (batch, _):
        ours = host(move_demands(batch, batch.be.asarray(shares), each(batch, 0.1)).demands)
    for left in (ours, moved(Blocks(matrix, demands, np.array([0, 3])), shares[::2], 0.1)[0].demands):
        assert left.tolist() == pytest.approx([0, 5, 1])


@pytest.mark.parametrize("fault", [1.0, -1.5, np.nan, np.inf])
def test_an_overloaded_or_non_finite_flow_proves_nothing(backend, fault):
    matrix, demands, shares = graphs.path(3), np.ones(3), np.float32([0.5, -0.5, fault, -fault])
    with stacked([(matrix, demands)], backend) as (batch, _):
        assert not host(move_demands(batch, batch.be.asarray(shares), each(batch, 0.1)).wanted).any()
    with np.errstate(all="ignore"):
        assert not moved(Blocks(matrix, demands, np.array([0, 3])), shares[::2], 0.1)[1].any()


@pytest.mark.parametrize("demands", ["degree", "unit", "sparse"])
def test_the_default_keeps_tails_that_the_spectral_test_refutes(backend, size, tune, tmp_path, demands):
    tune(SET_STEPS=np.inf, USUAL_FACTORING=10)
    matrix = with_tails(size(600, 90), size(5, 1), 16)
    n, phi = matrix.shape[0], 0.02
    masses = {"degree": matrix.sum(axis=1), "unit": np.full(n, 2.0), "sparse": 4.0 * (np.arange(n) % 2)}[demands]
    assert second_eigenvalue(matrix, masses) < phi
    result = gx.decompose(matrix, phi, masses, backend)
    assert (result.certificates.tolist(), result.bounds.tolist()) == (["transport+lanczos"], [phi])
    assert result.failure_probability > 0
    result.save(tmp_path / "result.npz")
    assert gx.verify(matrix, gx.load(tmp_path / "result.npz"))
    assert gx.verify(matrix, result.labels, phi, masses)
    assert gx.decompose(matrix, 1.01 / 31, masses, backend).num_clusters > 1


@pytest.mark.large
@pytest.mark.parametrize("goal", [{"phi": 0.05}, {"epsilon": 0.02}, {"phi": 0.1, "effort": "thorough"}])
def test_a_social_graph_is_cut_less_and_verifies(backend, tune, goal):
    matrix = graphs.reweighted(graphs.social(1000), np.random.default_rng(0), 0.5)
    tune(MOST_GAIN=1, USUAL_FACTORING=10)  # A centre alone, or a factor's sinks, would save some of the same whiskers.
    result = gx.decompose(matrix, backend=backend, **goal)
    check_result(matrix, None, result)
    assert any(kind.startswith("transport") for kind in result.certificates)
    assert gx.verify(matrix, result)
    tune(LOCALISED=np.inf)
    assert result.epsilon < 0.8 * gx.decompose(matrix, result.phi, backend=backend).epsilon


@pytest.mark.parametrize("effort", ["default", "thorough"])
def test_forced_on_for_awkward_graphs(backend, size, tune, effort):
    tune(LOCALISED=-1, SINKS_PER_NEED=1e9)
    cases = connected_cases(13, size(40, 2), 13, 15)
    factors = np.resize([1.3, 1 - 1e-9], len(cases))
    cases = [at_sparsity([case], factor)[0] for case, factor in zip(cases, factors, strict=True)]
    matrix, demands = sp.csr_array(sp.block_diag([m for m, _ in cases])), np.concatenate([d for _, d in cases])
    result = gx.decompose(matrix, 1.0, demands, backend, effort=effort)
    for label in range(result.num_clusters):
        members = np.flatnonzero(result.labels == label)
        assert true_sparsity(matrix[members][:, members], demands[members]) >= result.bounds[label] >= 1
    assert size(any("transport" in kind for kind in result.certificates), True)
    assert gx.verify(matrix, result)


def test_a_saved_flow_is_enough_and_is_not_trusted(native, no_search):
    matrix = with_tails(600, 5, 16)
    result = gx.decompose(matrix, 0.02)
    assert gx.verify(matrix, result)
    assert gx.verify(matrix, result, 0.04).status.tolist() == ["refuted"]
    # At a higher phi the flow still takes the same share of each edge, and not more than all of it.
    assert gx.verify(matrix, replace(result, bounds=result.bounds / 2, phi=0.01), 0.02)
    honest = result._flows.copy()
    for corrupted in (-honest, 50 * honest, np.where(honest == honest.max(), np.nan, honest), 0 * honest):
        result._flows[:] = corrupted
        assert gx.verify(matrix, result).status.tolist() == ["undecided"]


def test_sparsity_bounds_come_close_on_tails(backend, size):
    bounds = gx.sparsity_bounds(with_tails(size(600, 90), size(5, 1), 16), backend=backend)
    assert bounds.certificate in ("transport+lanczos", "transport", "sinks")
    assert 0.75 / 31 < bounds.lower <= 1 / 31 == bounds.upper
