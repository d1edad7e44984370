"""The verifier, on partitions that decompose did not make."""

import ast
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander import verification
from gpu_expander.verification.cluster import Cluster
from gpu_expander.verification.proofs import SpectralTest, tree_bound

from ..support import graphs
from ..support.batches import connected_cases
from ..support.oracles import cut_weight, second_eigenvalue, true_sparsity


def test_small_clusters_get_the_verdict_of_brute_force():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(150):
        matrix, demands = graphs.awkward(rng, n := rng.integers(2, 13))
        labels, truth = rng.integers(rng.integers(1, 3), size=n), true_sparsity(matrix, demands)
        phi = truth * rng.choice([0.999, 1.001]) if 0 < truth < np.inf else 0.1
        checked = gx.verify(matrix, labels, phi, demands)
        for label, status in zip(checked.clusters, checked.status, strict=True):
            inside = labels == label
            block, masses = matrix[inside][:, inside], demands[inside]
            assert status == ("proven" if true_sparsity(block, masses) >= phi else "refuted")
            verdicts.append(status)
            if status == "refuted":
                side = np.isin(np.flatnonzero(inside), checked.witnesses[label].vertices)
                sparsity = cut_weight(block, side) / min(masses[side].sum(), masses[~side].sum())
                assert checked.witnesses[label].sparsity == pytest.approx(sparsity)
                assert sparsity < phi
    assert min(verdicts.count("proven"), verdicts.count("refuted")) > 40


def test_its_tree_bound_against_brute_force():
    for matrix, demands in connected_cases(1, 150, 2, 13):
        with np.errstate(all="ignore"):
            bound, truth = tree_bound(Cluster(matrix, demands))[0], true_sparsity(matrix, demands)
        assert 0 < bound <= truth
        assert matrix.nnz > 2 * len(demands) - 2 or bound == pytest.approx(truth, rel=1e-9)


@pytest.mark.parametrize("factored", [0, 1000])
def test_its_spectral_test_against_dense_eigenvalues(monkeypatch, factored):
    monkeypatch.setattr(verification.proofs, "FACTORED", factored)
    passed = 0
    for matrix, demands in connected_cases(2, 40, 17, 80):
        cluster, half = Cluster(matrix, demands), second_eigenvalue(matrix, demands) / 2
        assert not SpectralTest(0).passes(cluster, 1.001 * half)
        passed += SpectralTest(0).passes(cluster, 0.9 * half)
    assert passed > 30


def test_a_planted_cut_is_the_witness():
    matrix, planted = graphs.chained([graphs.regular(n, 8) for n in (3000, 2000)], links=5)
    checked = gx.verify(matrix, ["all"] * 5000, 0.01)
    assert not checked
    assert np.array_equal(checked.witnesses["all"].vertices, np.flatnonzero(planted))
    assert gx.verify(matrix, planted, 0.01).summary() == {
        "clusters": 2, "proven": 2, "refuted": 0, "undecided": 0, "epsilon": 10 / matrix.sum(),
        "failure_probability": 2e-9,
    }  # fmt: skip


def test_between_the_best_proof_and_the_best_cut_it_is_undecided():
    checked = gx.verify(graphs.regular(200, 6), np.zeros(200), 0.2)
    assert (bool(checked), checked.status.tolist(), checked.witnesses) == (False, ["undecided"], {})


def test_a_cluster_in_pieces_is_refuted_only_if_two_have_demand():
    matrix = sp.block_diag([graphs.clique(3), graphs.clique(20)])
    assert gx.verify(matrix, np.zeros(23), 1e-9).witnesses[0].sparsity == 0
    assert gx.verify(matrix, np.zeros(23), 0.5, np.arange(23) >= 3)


def test_labels_by_name():
    graph = gx.Graph([("a", "b"), ("b", "c"), ("c", "d")])
    for labels in ([{"c", "d"}, {"b", "a"}], {"d": "y", "c": "y", "b": "x", "a": "x"}):
        assert gx.verify(graph, labels, 0.5).summary()["proven"] == 2


@pytest.mark.parametrize(
    ("labels", "phi", "message"),
    [
        ([0, 0], 0.1, "each of the 3 vertices"),
        ([0, np.nan, 0], 0.1, "vertex 1 is NaN"),
        ([[0, 1], [1, 2]], 0.1, "vertex 1 has more than one label"),
        ({0: 0, 1: 0}, 0.1, "no label for vertex 2"),
        ([0, 0, 0], None, "phi must be"),
    ],
)
def test_bad_partitions(labels, phi, message):
    with pytest.raises(gx.InputError, match=message):
        gx.verify(graphs.path(3), labels, phi)


def test_its_checks_import_nothing_from_the_rest_of_the_package():
    files = Path(verification.__file__).parent.glob("*.py")
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text()))]
    assert {node.level for node in nodes if isinstance(node, ast.ImportFrom)} == {0, 1}
