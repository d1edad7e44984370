"""The order, the fronts and the numbers of the sparse factors, against dense linear algebra."""

from collections import Counter

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import gpu_expander as gx
from gpu_expander.backends import get_backend
from gpu_expander.backends.twins.solver.fronts import FRONT
from gpu_expander.certificates.sinks import solved_modes
from gpu_expander.graphs.problem import posed
from gpu_expander.solver.factor import Factor
from gpu_expander.solver.pattern import MOST_LEEWAY, Pattern, leeways_of
from gpu_expander.solver.slices import slices
from gpu_expander.spectral.modes import Modes

from ..support import graphs, oracles
from ..support.batches import cholesky_test, connected_cases, each, host, stacked, verdict_on


def unit(*matrices):
    return [(matrix, np.ones(matrix.shape[0])) for matrix in matrices]


def varied_cases(size):
    """With fronts for a warp and for a block, chains of fronts, and a front with many children."""
    rng, shapes = np.random.default_rng(0), [graphs.mesh(size(8, 4)), graphs.clique(49), graphs.star(70)]
    return connected_cases(30, size(20, 3), 2, size(60, 20)) + unit(
        *(graphs.reweighted(each, rng, 3) for each in shapes)
    )


def fronts_of(pattern):
    """Each front, with its vertices."""
    fields = {name: host(array) for name, array in pattern.trees.bound.fields.items()}
    table = fields["fronts"].view(FRONT)
    return [(front, fields["vertices"][front["rows"] :][: front["size"]].tolist()) for front in table]


def test_the_fronts_hold_all_fill(backend, size):
    cases = varied_cases(size)
    with stacked(cases, backend) as (batch, _):
        fronts = fronts_of(Pattern.of(batch, 1000))
    filled, order = sp.block_diag([matrix for matrix, _ in cases]).toarray() > 0, []
    for front, vertices in reversed(fronts):
        for j, v in enumerate(vertices[: front["pivots"]]):
            filled[:, v] = False
            later = np.flatnonzero(filled[v])
            assert set(later) <= set(vertices[j + 1 :])
            filled[np.ix_(later, later)] = True
            order.append(v)
        rest = vertices[front["pivots"] :]
        assert rest == [v for v in fronts[front["parent"]][1] if v in rest]
        assert (front["parent"] < 0) == (not rest)
    assert sorted(order) == list(range(len(filled)))


def solved(batch, sets, currents):
    """The potentials with a leak of a thousandth of each degree, and the vertices that are held at zero."""
    be, pattern = batch.be, Pattern.of(batch, 1000)
    factor, x = Factor(pattern), be.asarray(currents.copy())
    factor.make(batch, *(be.asarray(host(each).astype("float32")) for each in (batch.weights, batch.degrees / 1000)))
    factor.solve(batch, x, be.asarray(np.cumsum([0, *sets * np.diff(host(batch.offsets))], dtype="int32")))
    return host(x), [vertices[-1] for front, vertices in fronts_of(pattern) if front["parent"] < 0]


def test_a_solve_inverts_the_grounded_matrix(backend, size):
    """All currents are positive, so every potential must be accurate, however widely the weights range."""
    cases = varied_cases(size)
    sizes, sets = np.array([len(demands) for _, demands in cases]), np.arange(len(cases))[::-1] % 4
    currents = np.random.default_rng(1).random((sets @ sizes, 8), np.float32)
    with stacked(cases, backend) as (batch, _):
        potentials, grounded = solved(batch, sets, currents)
    parts = (np.split(each, np.cumsum(sets * sizes)[:-1]) for each in (currents, potentials))
    for (matrix, _), ground, given, found in zip(cases, grounded - (np.cumsum(sizes) - sizes), *parts, strict=True):
        n = matrix.shape[0]
        free = np.arange(n) != ground
        dense = (oracles.laplacian(matrix) + np.diag(matrix.sum(axis=1) / 1000))[free][:, free]
        given, found = given.reshape(-1, n, 8), found.reshape(-1, n, 8)
        assert not found[:, ground].any()
        assert np.allclose(found[:, free], np.linalg.inv(dense) @ given[:, free], rtol=2e-5, atol=0)


def test_teams_and_launches_change_no_bit(backend, size, tune, monkeypatch):
    """One team in one launch, against many teams that take a few steps a launch, or one as on an old card.

    Those teams also share the larger fronts in bands.
    """
    if backend == "numpy":
        pytest.skip("twins have no teams and no launches")
    cases, kind, counts, outcomes = (
        unit(graphs.mesh(size(12, 5)), graphs.cycle(200), graphs.clique(61)),
        type(get_backend(backend)),
        [],
        set(),
    )
    currents = np.random.default_rng(1).random((3 * sum(len(demands) for _, demands in cases), 8), np.float32)
    launch, teams = kind.launch, []

    def counting(be, signature, count, arguments):
        counts[-1][signature.name] += 1
        teams[-1] = max(teams[-1], count * (signature.shape == "fronts"))
        launch(be, signature, count, arguments)

    monkeypatch.setattr(kind, "launch", counting)
    for least_share, most_phases, whole_front in ((2**30, 1000, 2048), (64, 3, 40), (64, 1, 5)):
        tune(LEAST_SHARE=least_share)
        tune(WHOLE_FRONT=whole_front)
        counts.append(Counter())
        teams.append(0)
        with stacked(cases, backend) as (batch, _):
            for name, value in {"width": 8, "launch_work": 0, "most_phases": most_phases}.items():
                monkeypatch.setattr(batch.be, name, value)
            outcomes.add(solved(batch, 3, currents)[0].tobytes() + host(cholesky_test(batch, 0.005)).tobytes())
    assert len(outcomes) == 1
    assert teams[0] == 3 < 8 < teams[1]
    assert all(
        counts[0][kernel] == 1 < counts[1][kernel] < counts[2][kernel]
        for kernel in ("factor_laplacians", "solve_factored")
    )


@pytest.mark.large
def test_a_large_ring_is_factored_by_many_teams(backend, monkeypatch):
    n = 400_000
    with stacked(unit(graphs.cycle(n)), backend) as (batch, _):
        monkeypatch.setattr(batch.be, "width", 16)
        pattern = Pattern.of(batch, 800, leeways_of(batch, 800))
        assert pattern.factoring_teams.count >= 16
        assert int(pattern.trees.bound.fields["depths"][0]) < 30
    result = gx.decompose(graphs.cycle(n), 1 / n, backend=backend)
    assert (result.num_clusters, result.failure_probability) == (1, 0)
    assert 1 / n <= result.bounds[0] <= 2 / n


@pytest.mark.parametrize("way", ["factors", "iteration", "filter"])
def test_the_modes_find_the_second_eigenvalue(backend, size, way):
    cases = connected_cases(31, size(60, 4), 3, 40)
    cases = [(matrix, demands * oracles.second_eigenvalue(matrix, demands)) for matrix, demands in cases]
    with stacked(cases, backend) as (batch, run):
        pattern = Pattern.of(batch, 1000) if way == "factors" else None
        if way == "filter":
            modes = Modes.of(batch, each(batch, 0.5), run)
        else:
            modes = solved_modes(verdict_on(batch, 0.5, run), pattern.batch if pattern else batch, pattern)
        shares = 0.5 / host(modes.quotients)
    assert (shares < 1.01).all()
    assert np.median(shares) > 0.95
    assert way != "factors" or shares.min() > 0.8


@pytest.mark.parametrize("matrix", [graphs.grid(60), graphs.grid(150, 256), graphs.mesh(11)])
def test_the_fill_is_near_that_of_minimum_degree(native, matrix):
    """In the second grid, neighbours' numbers differ by as many as a signature has bits."""
    definite = sp.csc_array(sp.diags_array(matrix.sum(axis=1) + 1) - matrix)
    with stacked(unit(matrix), native) as (batch, _):
        order = [v for front, listed in fronts_of(Pattern.of(batch, 1000))[::-1] for v in listed[: front["pivots"]]]
    ours, theirs = (
        splu(each, permc_spec=way, options={"SymmetricMode": True}).L.nnz - len(order)
        for each, way in ((definite[order][:, order], "NATURAL"), (definite, "MMD_AT_PLUS_A"))
    )
    assert ours < 1.35 * theirs


@pytest.mark.large
def test_shapes_that_fill_in_are_wide_and_thin_ones_have_few_levels(backend):
    two_hubs = graphs.from_pairs(20_002, np.repeat([0, 1], 20_000), np.tile(2 + np.arange(20_000), 2))
    wide, narrow = (
        [graphs.regular(20_000, 4), graphs.regular(2000, 16), two_hubs],
        [graphs.path(50_000), graphs.star(900)],
    )
    with stacked(unit(*wide, *narrow), backend) as (batch, _):
        pattern = Pattern.of(batch, 250)
        assert host(pattern.batch.wanted).tolist() == [False] * 3 + [True] * 2
        assert (host(leeways_of(batch, 250)) > 0).tolist() == [False] * 3 + [True] * 2
        assert host(pattern.trees.bound.fields["depths"]).max() < 40


def test_the_budget_decides_what_is_narrow(backend):
    """A clique of 60 takes 36,000 multiplications, or 10 for each vertex and arc."""
    with stacked(unit(graphs.clique(60)), backend) as (batch, _):
        assert [bool(Pattern.of(batch, budget, each(batch, 1.0)).batch.wanted[0]) for budget in (9.9, 10.1)] == [
            False,
            True,
        ]


@pytest.mark.large
def test_only_clusters_with_many_layers_get_leeway(backend):
    with stacked(unit(graphs.regular(400, 16), graphs.mesh(20)), backend) as (batch, _):
        assert host(leeways_of(batch, 800)).tolist() == [1, MOST_LEEWAY]


def test_a_cluster_in_two_pieces_has_no_factor(backend):
    with posed(sp.block_diag([graphs.path(5)] * 2), None, backend, 0) as problem:
        assert Pattern.of(problem.batch, 1000).entries == 0


def test_slices_share_out_every_wanted_cluster_once(backend, tune):
    tune(SLICE_ENTRIES=6000 // get_backend(backend).width)
    with stacked(unit(*[graphs.grid(8)] * 9, graphs.grid(20), graphs.path(5)), backend) as (batch, _):
        masks = np.array([host(part.batch.wanted) for part in slices(batch.where(batch.sizes < 400), batch, 250)])
    assert len(masks) == 3
    assert masks.sum(axis=0).tolist() == [1] * 9 + [0, 1]
