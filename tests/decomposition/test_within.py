"""Decomposing within another partition."""

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx

from ..support import graphs
from ..support.optional import optional

nx = optional("networkx")


def assert_refines(result, given):
    pairs = np.unique(np.column_stack([result.labels, given]), axis=0)
    assert len(pairs) == result.num_clusters
    pieces = np.unique(pairs[:, 1], return_counts=True)[1]
    assert (result.summary()["given_clusters"], result.summary()["kept_whole"]) == (len(pieces), (pieces == 1).sum())
    return pieces


@pytest.mark.parametrize("effort", ["default", "thorough"])
def test_no_cluster_crosses_and_what_verify_proves_stays_whole(backend, size, effort):
    rng = np.random.default_rng(0)
    for _ in range(size(12, 1)):
        matrix = graphs.reweighted(graphs.grid(size(16, 8)), rng, 0.5)
        n, phi = matrix.shape[0], rng.choice([0.01, 0.03, 0.1])
        given = np.sort(rng.integers(4, size=n)) * 5 - 7
        given[rng.integers(n, size=2)] = 3
        result = gx.decompose(matrix, phi, backend=backend, effort=effort, within=given)
        assert gx.verify(matrix, result)
        is_clear = gx.verify(matrix, given, 1.3 * phi).status == "proven"
        assert (assert_refines(result, given)[is_clear] == 1).all()


@pytest.mark.parametrize("effort", ["default", "thorough"])
def test_an_earlier_result_stays_as_it_is_with_its_phi_and_demands(native, effort):
    matrix = graphs.grid(40)
    earlier = gx.decompose(matrix, 0.04, "unit", effort=effort)
    again = gx.decompose(matrix, within=earlier, seed=1)
    assert (again.labels.tolist(), again.phi, again.epsilon) == (earlier.labels.tolist(), 0.04, earlier.epsilon)
    assert gx.verify(matrix, again)


def test_an_update_after_edges_and_a_vertex_have_gone(tmp_path):
    graph = nx.relabel_nodes(nx.ring_of_cliques(6, 6), str)
    earlier = gx.decompose(graph, 0.2)
    graph.remove_edges_from([(u, v) for u in "012" for v in "345"])
    graph.remove_node("20")
    result = gx.decompose(nx.Graph(list(graph.edges)[::-1]), within=earlier)
    assert sorted(map(len, result.clusters())) == [3, 3, 5, 6, 6, 6, 6]
    result.save(tmp_path / "r.npz")
    assert [gx.load(tmp_path / "r.npz").summary()[key] for key in ("given_clusters", "kept_whole")] == [6, 5]


@pytest.mark.parametrize("effort", ["default", "thorough"])
def test_a_budget_counts_the_given_boundaries(effort):
    matrix, given = graphs.grid(20), np.arange(400) // 200
    result = gx.decompose(matrix, epsilon=0.3, within=given, effort=effort)
    assert 0.05 < result.epsilon <= 0.3
    assert assert_refines(result, given).min() > 1
    assert gx.verify(matrix, result)
    with pytest.raises(gx.InputError, match=r"alone have epsilon 0\.0263"):
        gx.decompose(matrix, epsilon=0.02, within=given)


def test_every_form_of_labels():
    graph = nx.barbell_graph(5, 0)
    for labels in (nx.community.louvain_communities(graph, seed=0), gx.hierarchy(graph).normalized_cut(2)):
        assert gx.decompose(graph, 1e-4, within=labels).clusters() == [[0, 1, 2, 3, 4], [5, 6, 7, 8, 9]]
    assert gx.decompose(graph, epsilon=1, within=range(10)).num_clusters == 10
    assert gx.decompose(graph, demands=[0] * 10, within=[0, 1] * 5).epsilon == np.inf
    assert gx.decompose(sp.csr_array((0, 0)), within=[]).num_clusters == 0


@pytest.mark.parametrize("labels", [[0, 1], [{0, 1}], gx.decompose(graphs.path(4))])
def test_labels_that_do_not_fit(labels):
    with pytest.raises(gx.InputError, match=r"vertex 2|3 vertices|graph 3"):
        gx.decompose(graphs.path(3), within=labels)
