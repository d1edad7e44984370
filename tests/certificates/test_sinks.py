"""The sink certificate against brute force and known sparsities, and the runs that rest on it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.certificates.costs import sets_for, sinks_needed
from gpu_expander.certificates.sinks import SINK_ROUNDS, SINK_SPARE, Search, sink_bounds, solved_modes
from gpu_expander.decomposition.finder import connect
from gpu_expander.engine.formula import evaluate, smaller
from gpu_expander.engine.run import Run
from gpu_expander.solver.pattern import Pattern
from gpu_expander.verification import sinks as checked
from gpu_expander.verification.blocks import Blocks
from gpu_expander.verification.evidence import Helpers

from ..support import graphs
from ..support.batches import at_sparsity, connected_cases, each, host, stacked, verdict_on
from ..support.oracles import check_result, second_eigenvalue, true_sparsity


def searched(batch, phi=1.0, spoil=lambda factor: None, is_factored=True):
    phis, pattern = each(batch, phi), Pattern.of(batch, 3000) if is_factored else None
    modes = solved_modes(verdict_on(batch, phi, Run(batch.be)), pattern.batch if pattern else batch, pattern)
    spoil(vars(modes.solver).get("_factor"))
    search = Search.start(batch, phis, smaller(sets_for(sinks_needed(batch, phis)), 40), modes, modes.remoteness)
    search.run(each(batch, SINK_ROUNDS), 1)
    return search


def bounds_of(batch, flows):
    return host(evaluate(batch.be, sink_bounds(batch, flows)))


def blocks_of(cases):
    matrices, demands = zip(*cases, strict=True)
    offsets = np.cumsum([0, *map(len, demands)])
    return Blocks(sp.csr_array(sp.block_diag(matrices)).sorted_indices(), np.concatenate(demands), offsets)


def verified(blocks, shares, conductances, attempt=0):
    helpers = Helpers(None, connect, None)
    return checked.sink_bounds(blocks, shares, conductances, np.zeros(blocks.count), helpers, attempt)


def both_bounds(cases, backend, phi=1.0, is_factored=True):
    """The kernels' bounds, and the verifier's from the same sinks and conductances."""
    with stacked(cases, backend) as (batch, _):
        found = searched(batch, phi, is_factored=is_factored)
        ours, upward = bounds_of(batch, found.flows), host(batch.tails() < batch.indices)
        return ours, verified(blocks_of(cases), host(found.centres), host(found.flows.conductances)[upward])


@pytest.mark.parametrize("is_factored", [True, False])
def test_brute_force_finds_no_cut_below_a_bound(backend, size, is_factored):
    """The cases have weights over up to eight orders of magnitude, and vertices without demand."""
    ours, theirs = both_bounds(at_sparsity(connected_cases(8, size(400, 8), 2, 14), 1.0), backend, 1.0, is_factored)
    for bounds in (ours, theirs):
        assert (bounds <= 1).all()
        assert np.median(bounds) > 0.6


def test_the_wildest_weights_give_no_false_bound(backend, size):
    rng = np.random.default_rng(3)
    cases = [(graphs.reweighted(m, rng, 24), d) for m, d in connected_cases(9, size(200, 6), 3, 12)]
    with np.errstate(all="ignore"):
        for bounds in both_bounds(at_sparsity(cases, 1.0), backend):
            assert (bounds <= 1).all()
            assert np.median(bounds) > 0.5


@pytest.mark.parametrize("fault", [0.0, -3.0, 1e30, np.nan, np.inf])
@pytest.mark.parametrize("step", [1, 3])
def test_a_wrong_or_singular_factor_gives_no_false_bound(backend, size, step, fault):
    def spoil(factor):
        factor.panels[::step] = fault

    with stacked(at_sparsity(connected_cases(10, size(60, 3), 3, 12), 1.0), backend) as (batch, _):
        assert (bounds_of(batch, searched(batch, spoil=spoil).flows) <= 1).all()


@pytest.mark.parametrize("scale", [0.0, 1.0, 1e6, np.nan])
def test_any_potentials_and_conductances_give_a_true_bound(backend, size, scale):
    """The conductances are not even symmetric. Where the potentials are of no use, the tree carries everything."""
    rng = np.random.default_rng(0)
    with stacked(at_sparsity(connected_cases(11, size(100, 4), 2, 12), 1.0), backend) as (batch, _):
        flows = searched(batch).flows
        potentials, conductances = (
            batch.be.asarray((scale * rng.standard_normal(array.shape)).astype("float32"))
            for array in (flows.potentials, flows.conductances)
        )
        bounds = bounds_of(batch, flows._replace(potentials=potentials, conductances=conductances))
    assert ((bounds > 0) & (bounds <= 1)).all()


@pytest.mark.parametrize(
    "shares", [[0.6, 0.6, -0.2], [0.3, 0.3, 0.3], [0.4, 0.4, 0.4], [0, 0, 0], [0.5, 0.5, np.nan], [0.5, 0.5, np.inf]]
)
def test_unsound_shares_prove_nothing(backend, shares):
    cases, rows = [(graphs.clique(3), np.ones(3))] * 2, np.float32([shares, [0.5, 0.25, 0.25]])
    with stacked(cases, backend) as (batch, _):
        flows = searched(batch, 0.1).flows._replace(shares=batch.be.asarray(np.pad(rows, ((0, 0), (0, 5)))))
        ours = bounds_of(batch, flows)
    with np.errstate(all="ignore"):
        theirs = verified(blocks_of(cases), rows.ravel(), np.ones(6))
    assert (ours > 0).tolist() == (theirs > 0).tolist() == [False, True]


@pytest.mark.parametrize("sink", [-1, 3, 10**9])
def test_a_sink_outside_its_cluster_proves_nothing(backend, sink):
    with stacked([(graphs.clique(3), np.ones(3))] * 2, backend) as (batch, _):
        flows = searched(batch, 0.1).flows
        flows.sinks[:1] = sink
        assert (bounds_of(batch, flows) > 0).tolist() == [False, True]


def test_a_verifier_finds_the_same_flows_however_long_a_cut_was_eased(backend):
    """No flow can avoid this cut, so a patient search that aims too high lowers its conductances in every round."""
    matrix = sp.block_diag([graphs.grid(6)] * 2, format="lil")
    matrix[[0, 36, 35, 71], [36, 0, 71, 35]] = 1
    cases, sparsity = [(matrix.tocsr(), np.ones(72))], 2 / 36
    with stacked(cases, backend) as (batch, _):
        pattern = Pattern.of(batch, 3000)
        modes = solved_modes(verdict_on(batch, sparsity, Run(batch.be)), pattern.batch, pattern)
        search = Search.start(batch, each(batch, 200 * sparsity), each(batch, 1), modes, modes.remoteness)
        search.run(each(batch, SINK_ROUNDS), 16)
        ours, conductances = bounds_of(batch, search.flows), host(search.flows.conductances)
        theirs = verified(blocks_of(cases), host(search.centres), conductances[host(batch.tails() < batch.indices)])
    assert theirs == pytest.approx(ours, rel=(SINK_SPARE - 1) / 4)
    assert conductances.min() == pytest.approx(0.01)


def test_shares_that_fall_a_little_short_of_one_gain_nothing(backend):
    """One edge with a demand of 1 at each end has sparsity 1, and any sink proves exactly that."""
    cases = [(graphs.path(2), np.ones(2))]
    with stacked(cases, backend) as (batch, _):
        flows = searched(batch, 0.1).flows
        ours = bounds_of(batch, flows._replace(shares=flows.shares * np.float32(1 - 5e-5)))
    for (bound,) in (ours, verified(blocks_of(cases), np.array([1 - 5e-5, 0]), np.ones(1))):
        assert 1 - 1e-12 < bound < 1


@pytest.mark.parametrize(
    ("matrix", "sparsity", "reached"),
    [
        (graphs.path(41), 1 / 20, 0.75),
        (graphs.cycle(40), 2 / 20, 0.6),
        (graphs.grid(12), 12 / 72, 0.7),
        (graphs.star(30), 1.0, 0.8),
    ],
)
def test_known_sparsities(backend, matrix, sparsity, reached):
    (ours,), (theirs,) = both_bounds([(matrix, np.ones(matrix.shape[0]))], backend, reached * sparsity)
    assert reached * sparsity <= ours <= sparsity
    assert theirs == pytest.approx(ours, 1e-3)


@pytest.mark.parametrize("factor", [1.3, 1 - 1e-9])
def test_forced_on_for_awkward_graphs(backend, size, tune, factor):
    tune(MAX_ENUMERATED=1, TREE_REACH=0, MODE_TRUST=0)
    cases = at_sparsity(connected_cases(13, size(150, 4), 4, 14), factor)
    blocks = blocks_of(cases)
    result = gx.decompose(blocks.matrix, 1.0, blocks.demands, backend)
    for label in range(result.num_clusters):
        members = np.flatnonzero(result.labels == label)
        assert true_sparsity(blocks.matrix[members][:, members], blocks.demands[members]) >= result.bounds[label] >= 1
    assert size("sinks" in result.certificates, True)
    assert gx.verify(blocks.matrix, result)


def test_the_default_keeps_whole_what_the_spectral_test_refutes(backend, size):
    side = size(40, 12)
    matrix, sparsity = graphs.grid(side), 2 / side
    assert second_eigenvalue(matrix, np.ones(side * side)) < 0.7 * sparsity
    result = gx.decompose(matrix, 0.7 * sparsity, "unit", backend)
    assert (result.certificates.tolist(), result.failure_probability) == (["sinks"], 0)
    assert 0.7 * sparsity <= result.bounds[0] <= sparsity
    assert gx.verify(matrix, result.labels, 0.7 * sparsity, "unit")
    assert gx.decompose(matrix, 1.001 * sparsity, "unit", backend).num_clusters > 1


@pytest.mark.parametrize("demands", ["degree", "unit", "terminals"])
def test_sinks_cut_less_and_verify(backend, size, tune, tmp_path, no_search, demands):
    rng = np.random.default_rng(1)
    matrix = graphs.reweighted(graphs.grid(size(50, 13)), rng, 1)
    n = matrix.shape[0]
    masses = {"degree": matrix.sum(axis=1), "unit": np.full(n, 5.0), "terminals": 25.0 * (rng.random(n) < 0.2)}[demands]
    result = gx.decompose(matrix, 0.015, masses, backend)
    check_result(matrix, masses, result)
    assert "sinks" in result.certificates
    assert result.failure_probability == 0
    result.save(tmp_path / "result.npz")
    assert gx.verify(matrix, gx.load(tmp_path / "result.npz"))
    tune(SINKS_PER_NEED=1e9, LOCALISED=np.inf)
    assert result.epsilon < 0.7 * gx.decompose(matrix, 0.015, masses, backend).epsilon


def test_saved_sinks_are_enough_and_are_not_trusted(native, no_search):
    upper = sp.triu(graphs.reweighted(graphs.grid(30), np.random.default_rng(0), 1)).tocoo()
    edges = [(f"v{u}", f"v{v}", w) for u, v, w in zip(upper.row, upper.col, upper.data, strict=True)]
    result = gx.decompose(edges, 0.009)
    assert result.certificates.tolist() == ["sinks"]
    assert gx.verify(edges[::-1], pickle.loads(pickle.dumps(result)))
    assert gx.verify(edges, result, 0.03).status.tolist() == ["refuted"]
    shares, conductances = result._centres, result._conductances
    for corrupted in (
        None,
        -shares,
        shares / 2,
        np.roll(shares, 400),
        np.where(shares == shares.max(), np.nan, shares),
    ):
        assert gx.verify(edges, replace(result, _centres=corrupted)).status.tolist() == ["undecided"]
    for corrupted in (None, 0 * conductances, -conductances, conductances**8, conductances * np.inf):
        assert gx.verify(edges, replace(result, _conductances=corrupted)).status.tolist() == ["undecided"]


@pytest.mark.large
def test_a_wide_mesh_is_split_until_it_is_narrow_and_thorough_splits_less(backend, tune):
    tune(USUAL_FACTORING=60, THOROUGH_EFFORT=7.5, SET_STEPS=np.inf)
    matrix = sp.csr_array(sp.kronsum(graphs.grid(14), graphs.path(14)))
    usual, thorough = (gx.decompose(matrix, 0.01, backend=backend, effort=e) for e in ("default", "thorough"))
    assert 0 < usual.epsilon < 0.17
    assert thorough.epsilon < 0.7 * usual.epsilon
    assert "sinks" in thorough.certificates
    assert thorough.failure_probability == 0
    assert gx.verify(matrix, thorough)
    assert gx.decompose(matrix, backend=backend, within=thorough).num_clusters == thorough.num_clusters


@pytest.mark.large
@pytest.mark.parametrize("goal", [{"phi": 0.02}, {"epsilon": 0.06}])
def test_thorough_keeps_the_default_where_that_is_better(backend, tune, goal):
    tune(THOROUGH_EFFORT=0.004)
    usual, thorough = (
        gx.decompose(graphs.grid(30), backend=backend, effort=e, **goal) for e in ("default", "thorough")
    )
    assert np.array_equal(usual.labels, thorough.labels)


@pytest.mark.parametrize("demands", ["degree", "unit"])
def test_bounds_on_a_mesh_are_within_a_factor_of_two(backend, size, demands):
    matrix = graphs.grid(size(45, 10))
    bounds = gx.sparsity_bounds(matrix, demands, backend=backend)
    assert (bounds.certificate, bounds.failure_probability) == ("sinks", 0)
    assert bounds.upper / 2 < bounds.lower <= bounds.upper
    table = gx.cluster_table(matrix, np.zeros(matrix.shape[0]), demands, backend=backend)
    assert bounds.upper / 2 < table["bound"][0] <= bounds.upper


@pytest.mark.large
def test_large_communities_of_a_mesh_are_proven_by_sinks(backend, no_search):
    matrix = graphs.grid(60)
    result = gx.communities(matrix, k=3, backend=backend)
    assert set(result.certificates) == {"sinks"}
    assert (result.bounds > gx.cluster_table(matrix, result, backend=backend)["sparsest_cut"] / 2).all()
    assert gx.verify(matrix, result)
