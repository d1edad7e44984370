"""The order, the pattern and the numbers of the sparse factors, against dense linear algebra."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from gpu_expander.certificates.sinks import solved_modes
from gpu_expander.solver.network import Network
from gpu_expander.solver.pattern import Pattern, may_be_narrow
from gpu_expander.solver.slices import slices
from gpu_expander.solver.solver import Solver
from gpu_expander.spectral.modes import Modes

from ..support import graphs, oracles
from ..support.batches import connected_cases, each, host, stacked, verdict_on


def unit(*matrices):
    return [(matrix, np.ones(matrix.shape[0])) for matrix in matrices]


def test_the_factors_multiply_out_to_the_matrix(backend, size):
    cases = connected_cases(30, size(20, 3), 2, size(60, 20)) + unit(graphs.grid(size(30, 22)))
    with stacked(cases, backend) as (batch, run):
        network, found = Network.of(batch), Pattern.of(batch, 1000)
        solver = Solver(found.batch, run, found)
        solver.connect(found.batch, network.weights, network.shares)
        pattern = {name: host(array) for name, array in found.bound.fields.items()}
        fractions, pivots, leaks = map(host, (solver._factor["fractions"], solver._factor["pivots"], network.shares))
        matrix = sp.csr_array((host(network.weights).astype(float), host(batch.indices), host(batch.indptr)))
    order, shape = pattern["order"], matrix.shape
    columns = sp.csr_array((fractions, pattern["places"][pattern["later"]], pattern["column_starts"]), shape=shape)
    assert sp.tril(columns).nnz == 0
    upper = np.eye(shape[0]) - columns.toarray()
    expected = (oracles.laplacian(matrix) + np.diag(leaks.astype(float)))[order][:, order]
    sizes = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert np.abs((upper.T * pivots[order] @ upper - expected) / sizes).max() < 1e-13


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


def test_the_fill_is_near_that_of_minimum_degree(native):
    for matrix in (graphs.grid(60), sp.csr_array(sp.kronsum(graphs.grid(11), graphs.path(11)))):
        n = matrix.shape[0]
        definite = sp.csc_array(sp.diags_array(matrix.sum(axis=1) + 1) - matrix)
        theirs = splu(definite, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True}).L.nnz - n
        with stacked(unit(matrix), native) as (batch, _):
            assert 0 < Pattern.of(batch, 1000).entries < 1.35 * theirs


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
        assert host(may_be_narrow(batch, 250)).tolist() == [False] * 3 + [True] * 2
        assert host(pattern.bound.fields["depths"]).max() < 40


def test_the_budget_decides_what_is_narrow(backend):
    """A clique of 60 takes 36,000 multiplications, or 10 for each vertex and arc."""
    with stacked(unit(graphs.clique(60)), backend) as (batch, _):
        assert [bool(Pattern.of(batch, budget).batch.wanted[0]) for budget in (9.9, 10.1)] == [False, True]


def test_slices_share_out_every_wanted_cluster_once(backend, tune):
    tune(SLICE_ENTRIES=6000 // get_backend(backend).width)
    with stacked(unit(*[graphs.grid(8)] * 9, graphs.grid(20), graphs.path(5)), backend) as (batch, _):
        masks = np.array([host(part.batch.wanted) for part in slices(batch.where(batch.sizes < 400), 250)])
    assert len(masks) == 3
    assert masks.sum(axis=0).tolist() == [1] * 9 + [0, 1]
