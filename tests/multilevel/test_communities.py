"""Communities, with and without a given number."""

import dataclasses
import pickle
import random

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import gpu_expander as gx
from gpu_expander.graphs.problem import posed
from gpu_expander.multilevel.modularity import modularity_tiers

from ..standin.arrays import LOG
from ..standin.module import SparseMatrix
from ..support import graphs, oracles
from ..support.optional import optional

igraph = optional("igraph")
nx = optional("networkx")
metrics = optional("sklearn.metrics")

TRIANGLES = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)]


def side_by_side(*blocks):
    return sp.csr_array(sp.block_diag(blocks))


def demanding_pieces(matrix, members):
    pieces = connected_components(matrix[members][:, members])[1]
    return len(set(pieces[matrix.sum(axis=1)[members] > 0]))


def test_communities_are_connected_and_their_bounds_hold(backend, size):
    rng = np.random.default_rng(0)
    for _ in range(size(40, 2)):
        matrix = graphs.awkward(rng, rng.integers(1, 70))[0]
        result = gx.communities(matrix, resolution=rng.choice([0.3, 1, 3]), backend=backend)
        oracles.check_result(matrix, None, result)
        assert result.phi == result.bounds.min() > 0
        assert gx.verify(matrix, result)


def test_there_are_exactly_k_and_only_too_many_components_disconnect_one(backend, size):
    rng = np.random.default_rng(1)
    for _ in range(size(30, 3)):
        blocks = [graphs.awkward(rng, rng.integers(2, 25), connected=True)[0] for _ in range(rng.integers(1, 7))]
        matrix = side_by_side(*blocks, sp.csr_array((rng.integers(3),) * 2))
        order = rng.permutation(matrix.shape[0])
        matrix, degrees = matrix[order][:, order], matrix.sum(axis=1)[order]
        k = rng.integers(1, min((degrees > 0).sum(), 9) + 1)
        result = gx.communities(matrix, k, backend=backend)
        assert list(dict.fromkeys(result.labels.tolist())) == list(range(k))
        assert (result.bounds == 0).any() == (len(blocks) > k)
        for cluster, members in enumerate(result.clusters()):
            is_apart = demanding_pieces(matrix, members) > 1
            assert (result.bounds[cluster] == 0) == is_apart == (result.certificates[cluster] == "disconnected")
            if len(members) <= 13:
                assert oracles.true_sparsity(matrix[members][:, members], degrees[members]) >= result.bounds[cluster]
        assert gx.verify(matrix, result)


def test_spare_components_spoil_one_community(backend):
    matrix = side_by_side(graphs.chained([graphs.clique(20)] * 3)[0], *[graphs.path(2)] * 6)
    result = gx.communities(matrix, 3, backend=backend)
    assert result.labels[:60].tolist() == [0] * 20 + [1] * 20 + [2] * 20
    assert (result.bounds == 0).sum() == 1
    assert "7 components with edges, so some" in result.summary()["hint"]


def test_many_small_components_do_not_use_up_k(native):
    core, blocks = graphs.planted([100] * 6, 12, 0.2)
    labels = gx.communities(side_by_side(core, *[graphs.clique(3)] * 12), 6, backend=native).labels
    assert metrics.adjusted_mutual_info_score(blocks, labels[:600]) > 0.95


def test_equal_components_are_shared_out(backend):
    result = gx.communities(side_by_side(*[graphs.clique(4)] * 20), 2, backend=backend)
    assert np.bincount(result.labels).min() >= 32


@pytest.mark.large
@pytest.mark.parametrize("k", [None, 8])
def test_planted_blocks_are_found(backend, k):
    matrix, blocks = graphs.planted([40, 50, 60, 70, 80, 90, 100, 110], 16, 0.4)
    assert metrics.adjusted_mutual_info_score(blocks, gx.communities(matrix, k, backend=backend).labels) > 0.97


@pytest.mark.parametrize("resolution", [0.5, 1, 4])
@pytest.mark.parametrize("matrix", [graphs.social(3000), graphs.grid(50), graphs.planted([80] * 20, 12, 0.5)[0]])
def test_the_modularity_is_as_high_as_leidens(native, matrix, resolution):
    random.seed(0)  # igraph draws from it.
    other = igraph.Graph.Weighted_Adjacency(sp.csr_matrix(matrix), mode="undirected")
    theirs = np.array(other.community_leiden("modularity", resolution=resolution).membership)
    ours = gx.communities(matrix, resolution=resolution, backend=native).labels
    assert oracles.modularity(matrix, ours, resolution) > 0.995 * oracles.modularity(matrix, theirs, resolution)


def test_a_hub_takes_all_its_leaves_in_few_tiers(backend):
    with posed(graphs.chained([graphs.star(150)] * 2)[0], None, backend, 0) as problem:
        assert [tier.graph.n for tier in modularity_tiers(problem.batch, 2, 1.0, problem.run)] == [300, 2]


def test_the_karate_club_reaches_its_proven_optimum(backend):
    matrix = nx.to_scipy_sparse_array(nx.karate_club_graph(), weight=None)
    assert oracles.modularity(matrix, gx.communities(matrix, backend=backend).labels) == pytest.approx(0.41979, 1e-4)


def test_the_toll_keeps_whiskers_from_being_communities(native):
    core, blocks = graphs.planted([200, 200], 12, 0.3)
    matrix = graphs.chained([graphs.clique(5), core])[0]
    assert np.bincount(gx.hierarchy(matrix).normalized_cut(2).labels).min() == 5
    assert metrics.adjusted_mutual_info_score(blocks, gx.communities(matrix, 2, backend=native).labels[5:]) > 0.9


def test_a_normalized_cut_finds_planted_parts_under_a_flat_hierarchy(native, tune):
    tune(SPARE_WORK=0)
    matrix, blocks = graphs.planted([60] * 25, 16, 0.45)
    tree = gx.hierarchy(matrix, backend=native)
    assert len(tree.levels) == 1
    assert metrics.adjusted_mutual_info_score(blocks, tree.normalized_cut(25).labels) > 0.97


@pytest.mark.large
def test_each_bound_is_near_its_own_spectral_threshold(backend):
    blocks = [graphs.regular(120, 8), graphs.grid(9), graphs.hypercube(6), graphs.clique(20)]
    matrix, planted = graphs.chained(blocks, 0.01)
    result = gx.communities(matrix, 4, backend=backend)
    assert np.array_equal(result.labels, planted)
    for cluster, block in enumerate(blocks):
        value = oracles.second_eigenvalue(block, matrix.sum(axis=1)[planted == cluster])
        assert result.bounds[cluster] > 0.38 * value
    assert gx.verify(matrix, result, deterministic=True)


def test_phi_splits_only_the_communities_that_fail_it(backend):
    matrix, planted = graphs.chained([graphs.clique(8), graphs.path(14)], 0.01)
    assert np.array_equal(gx.communities(matrix, 2, backend=backend).labels, planted)
    result = gx.communities(matrix, 2, phi=0.2, backend=backend)
    assert (result.phi, result.summary()["kept_whole"], result.clusters()[0]) == (0.2, 1, list(range(8)))
    assert result.num_clusters > 2
    assert result.bounds[0] > 0.5
    oracles.check_result(matrix, None, result)
    assert gx.verify(matrix, result)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_unit_of_the_weights_does_not_matter(backend, scale):
    matrix, planted = graphs.chained([graphs.clique(14)] * 3)
    for k in (None, 3):
        result = gx.communities(matrix * scale, k, backend=backend)
        assert np.array_equal(result.labels, planted)
        assert 0.4 < result.phi < 0.54


def test_a_graph_that_has_no_hierarchy(backend):
    assert gx.communities([(0, 1, 1e200), (1, 2, 1e-200), (2, 3, 1e200)], 2, backend=backend).clusters()[0] == [0, 1]


def test_graphs_without_edges(backend):
    assert gx.communities(sp.csr_array((0, 0)), backend=backend).num_clusters == 0
    assert gx.communities(sp.csr_array((3, 3)), backend=backend).labels.tolist() == [0, 1, 2]
    assert gx.communities(sp.csr_array((3, 3)), 1, backend=backend).bounds.tolist() == [np.inf]


def test_a_result_with_a_disconnected_community_is_saved_verified_and_repaired(tmp_path):
    matrix = side_by_side(graphs.clique(20), graphs.clique(3), graphs.clique(3))
    gx.communities(matrix, 2).save(tmp_path / "r.npz")
    result = pickle.loads(pickle.dumps(gx.load(tmp_path / "r.npz")))
    assert (result.phi, result.certificates[1]) == (0, "disconnected")
    assert gx.verify(matrix, result)
    assert gx.verify(matrix, result, phi=0.01).status.tolist() == ["proven", "refuted"]
    assert gx.decompose(matrix, within=result).num_clusters == 3
    for change in ({"bounds": result.bounds * 2}, {"bounds": result.bounds + 1e-9}, {"_strays": 0}):
        assert not gx.verify(matrix, dataclasses.replace(result, **change))
    assert "and are not" in gx.verify(matrix, dataclasses.replace(result, _kinds=result._kinds[[1, 1]])).differences[0]
    with pytest.raises(gx.InputError, match="give a phi"):
        gx.verify(matrix, result, demands="unit")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "k must be an integer of at least 1"),
        ({"k": 2.0}, "k must be an integer"),
        ({"k": 7}, "there are only 6"),
        ({"resolution": 0}, "resolution must be a positive"),
        ({"phi": -1}, "phi must be a positive"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(gx.InputError, match=message):
        gx.communities(TRIANGLES, **arguments)


def test_progress_ends_at_the_total():
    calls = []
    gx.communities(graphs.grid(10), progress=lambda *figures: calls.append(figures))
    assert (calls[0], calls[-1]) == ((0, 100), (100, 100))


@pytest.mark.parametrize("k", [None, 3])
def test_cuda_gives_the_same_bytes_and_keeps_the_arrays(cupy, native, size, k):
    blocks = [graphs.grid(size(150, 8)), graphs.clique(40), graphs.star(1100)]
    matrix = side_by_side(graphs.chained(blocks)[0], *[graphs.path(2)] * 3)
    theirs = gx.communities(matrix, k, backend=native)
    graph = matrix if hasattr(cupy, "__path__") else SparseMatrix(matrix)
    LOG.reset()
    ours = gx.communities(graph, k, backend="cuda")
    assert LOG.largest_download <= 5
    assert np.array_equal(np.asarray(ours), theirs.labels)
    assert ours.bounds.tolist() == theirs.bounds.tolist()
