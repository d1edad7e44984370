"""The hierarchy, and its normalized cuts."""

import dataclasses
import itertools
import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import gpu_expander as gx
from gpu_expander.api import hierarchy as api
from gpu_expander.backends import get_backend
from gpu_expander.backends.base import to_host
from gpu_expander.backends.twins.multilevel import normalized_moves
from gpu_expander.cli.diagnostics import TwinCheck
from gpu_expander.multilevel.normalized import Goal, move_vertices

from ..standin.module import SparseMatrix
from ..support import graphs
from ..support.batches import stacked
from ..support.optional import optional

nx = optional("networkx")


def demands_of(matrix, demands):
    return matrix.sum(axis=1) if demands is None else demands


def value_of(matrix, demands, labels):
    entries = matrix.tocoo()
    outer = entries.data * (labels[entries.row] != labels[entries.col])
    return (np.bincount(labels[entries.row], outer, labels.max() + 1) / np.bincount(labels, demands)).sum()


def test_levels_are_proven_and_end_in_the_components(backend, size):
    rng = np.random.default_rng(0)
    for _ in range(size(25, 2)):
        matrix, demands = graphs.awkward(rng, rng.integers(1, 60))
        tree = gx.hierarchy(matrix, demands, backend)
        assert tree.labels(-1).tolist() == connected_components(matrix)[1].tolist()
        checked = gx.verify(matrix, tree)
        assert (bool(checked), len(checked.levels)) == (True, len(tree.levels))
        for number, (below, level) in enumerate(itertools.pairwise(tree.levels), 1):
            assert level.phi < below.phi
            assert np.array_equal(tree.labels(number), level.labels[tree.labels(number - 1)])
            masses = np.bincount(tree.labels(number - 1), demands_of(matrix, demands))
            assert level._source.demands == pytest.approx(masses)


def test_verify_finds_a_false_level_and_another_graph():
    matrix = graphs.grid(14)
    tree = gx.hierarchy(matrix)
    false = dataclasses.replace(tree, levels=[*tree.levels[:-1], dataclasses.replace(tree.levels[-1], phi=0.5)])
    checked = gx.verify(matrix, false)
    assert [bool(level) for level in checked.levels] == [True] * (len(tree.levels) - 1) + [False]
    ((cluster, witness),) = checked.witnesses.items()
    assert checked.status[cluster] == "refuted"
    assert gx.sparsity(matrix, witness.vertices) == pytest.approx(witness.sparsity)
    with pytest.raises(gx.InputError, match="another graph"):
        gx.verify([(0, 1), (1, 2), (2, 3)], gx.hierarchy([(0, 1), (2, 3)]))


def test_saving_and_pickling_keep_every_answer(tmp_path):
    graph = nx.grid_2d_graph(9, 9)
    tree, supplies = gx.hierarchy(graph, "unit", seed=3), {(0, 0): 1, (8, 8): -1}
    cut, lower = tree.normalized_cut(5), tree.congestion(supplies).lower
    tree.save(tmp_path / "tree.npz")
    for again in (gx.load(tmp_path / "tree.npz"), pickle.loads(pickle.dumps(tree))):
        assert again.summary() == tree.summary()
        assert (again.congestion(supplies).lower, again.normalized_cut(5).clusters()) == (lower, cut.clusters())
        assert gx.verify(graph, again)
    arrays = dict(np.load(tmp_path / "tree.npz"))
    np.savez(tmp_path / "tree.npz", **arrays | {"1/labels": arrays["1/labels"][:-1]})
    with pytest.raises(gx.InputError, match="damaged"):
        gx.load(tmp_path / "tree.npz")


def test_any_k_gives_exactly_k_parts_with_demand(backend, size):
    rng = np.random.default_rng(1)
    for _ in range(size(12, 1)):
        matrix, demands = graphs.awkward(rng, rng.integers(2, size(50, 25)))
        tree, masses = gx.hierarchy(matrix, demands, backend), demands_of(matrix, demands)
        holders = int((masses > 0).sum())
        for k in {holders, *rng.integers(holders + 1, size=2).tolist()} - {0}:
            cut = tree.normalized_cut(k)
            assert (np.bincount(cut.labels, masses) > 0).tolist() == [True] * k
            assert cut.value == pytest.approx(value_of(matrix, masses, cut.labels))
            assert sorted(map(len, cut.clusters())) == sorted(np.bincount(cut.labels))


def test_small_cuts_are_near_the_optimum(native):
    rng, ratios = np.random.default_rng(2), []
    for _ in range(20):
        matrix = graphs.reweighted(
            nx.to_scipy_sparse_array(nx.connected_watts_strogatz_graph(8, 4, 0.5, seed=1)), rng, 1
        )
        for k in (2, 3):
            every = np.eye(k)[np.array(list(itertools.product(range(k), repeat=8)))]
            every, dense = every[every.sum(axis=1).min(axis=1) > 0], matrix.toarray()
            inner, volumes = np.einsum("tuk,uv,tvk->tk", every, dense, every), dense.sum(axis=1) @ every
            ratios.append(gx.hierarchy(matrix).normalized_cut(k).value / (1 - inner / volumes).sum(axis=1).min())
    assert 1 - 1e-9 < min(ratios) <= np.median(ratios) < 1 + 1e-9
    assert max(ratios) < 1.1


@pytest.mark.large
def test_known_optima(backend):
    ring = nx.to_scipy_sparse_array(nx.ring_of_cliques(12, 7))
    assert gx.hierarchy(ring, backend=backend).normalized_cut(12).value == pytest.approx(12 * 2 / 44)
    strip = nx.to_scipy_sparse_array(nx.grid_2d_graph(12, 40))
    straight = [12 / (12 * columns) + 12 / (480 - 12 * columns) for columns in (19, 20)]
    assert gx.hierarchy(strip, "unit", backend).normalized_cut(2).value in map(pytest.approx, straight)
    apart = gx.hierarchy(sp.block_diag([graphs.grid(5), *[graphs.path(3)] * 9]), backend=backend)
    assert [apart.normalized_cut(k).value for k in (1, 2, 7, 10)] == [0] * 4


@pytest.mark.parametrize("share", [0.3, 0.9])
def test_min_share_holds_where_the_optimum_shaves_off_whiskers(native, share):
    graph = nx.disjoint_union_all([nx.barabasi_albert_graph(1500, 1, seed=0), *[nx.path_graph(2)] * 20])
    graph.add_edges_from(nx.gnm_random_graph(500, 4000, seed=0).edges)
    tree, degrees = gx.hierarchy(graph), [degree for _, degree in graph.degree]
    for k in (2, 9, 40):
        assert tree.normalized_cut(k).min_share < 0.1
        sums = np.bincount(tree.normalized_cut(k, share).labels, degrees)
        assert sums.min() >= share * sums.mean()


def test_tied_moves_are_trimmed_together(monkeypatch):
    """All leaves of a star gain alike, and would be trimmed one at a time. The twin's steps are the kernel's."""
    steps, drawn, n = [], normalized_moves._drawn, 3000
    monkeypatch.setattr(normalized_moves, "_drawn", lambda *arguments: steps.append(1) or drawn(*arguments))
    with stacked([(graphs.star(n), np.ones(n))], "numpy") as (batch, run):
        labels = (np.arange(n) > 0).astype("int32")
        shortfall = move_vertices(batch, labels, Goal(2, n / 4), run)[1]
    assert (float(shortfall[0]), len(steps) < n / 10) == (0, True)


def test_whole_searches_agree_with_their_twins(native, monkeypatch, tune):
    matrix = sp.csr_array(sp.block_diag([graphs.grid(20), nx.to_scipy_sparse_array(nx.star_graph(400)), [[0]]]))
    demands = np.random.default_rng(5).integers(3, size=802)
    tune(TILE_WORK=300)
    tune(SOLO_WORK=1000)
    for share in (0, 0.9):
        tree, check = gx.hierarchy(matrix, demands), TwinCheck(get_backend(native))
        monkeypatch.setattr(api, "get_backend", lambda _, check=check: check.backend)
        tree.normalized_cut(30, share)
        assert (check.faults, check.checked["move_vertices"] > 3) == ({}, True)


@pytest.mark.parametrize(("weight", "supply"), [(1e-150, 1e100), (1e200, 1e-50), (1.0, 0.0)])
def test_units_do_not_matter(weight, supply):
    tree = gx.hierarchy(graphs.cycle(8) * weight)
    found = tree.congestion({0: supply, 4: -supply}, route=True)
    assert (found.lower, found.upper) == pytest.approx((supply / weight / 2,) * 2, rel=1e-5, abs=0)
    assert tree.normalized_cut(2).value == pytest.approx(0.5)


def test_a_device_graph_gives_device_results(cupy, monkeypatch):
    if not hasattr(cupy, "__path__"):
        monkeypatch.setitem(sys.modules, "cupyx.scipy.sparse", SimpleNamespace(csr_matrix=SparseMatrix))
    tails, heads = sp.triu(graphs.grid(4)).nonzero()
    tree = gx.hierarchy(gx.Graph.from_edges(cupy.asarray(tails), cupy.asarray(heads)))
    cut, found = tree.normalized_cut(2), tree.congestion({0: 1, 15: -1}, route=True)
    assert all(isinstance(each, cupy.ndarray) for each in (tree.labels(-1), cut.labels, found.flow.data))
    assert np.bincount(to_host(cut.labels)).tolist() == [8, 8]


@pytest.mark.parametrize("matrix", [sp.csr_array((0, 0)), sp.csr_array((3, 3))])
def test_a_graph_without_edges(matrix):
    tree, n = gx.hierarchy(matrix), matrix.shape[0]
    found = tree.congestion(np.zeros(n), route=True)
    assert (tree.labels(0).tolist(), found.lower, found.upper, len(found.cut)) == (list(range(n)), 0, 0, 0)
    assert gx.verify(matrix, tree)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda tree: tree.normalized_cut(0), "k must be an integer of at least 1"),
        (lambda tree: tree.normalized_cut(2.5), "k must be an integer"),
        (lambda tree: tree.normalized_cut(5), "only 4"),
        (lambda tree: tree.normalized_cut(2, 1.5), "from 0 to 1"),
        (lambda tree: tree.normalized_cut(2, 0.9), "could not.*0.4615 of the mean"),
        (lambda tree: tree.labels(7), "no level 7"),
        (lambda tree: tree.congestion({"a": 1, "y": -1}), "that of vertex 'a' they add up to 1"),
        (lambda tree: tree.congestion({"q": 0}), "'q', which is no vertex"),
        (lambda tree: tree.congestion([1, -1]), "each of the 5 vertices"),
        (lambda tree: tree.congestion({"b": np.nan}), "vertex 'b' is nan"),
        (lambda tree: gx.decompose(tree._graph, within=tree), r"labels\(level\)"),
        (lambda tree: gx.verify(tree._graph, tree, 0.1), "its own phi"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(gx.InputError, match=message):
        call(gx.hierarchy([("a", "b"), ("b", "c"), ("x", "y")], [10, 0, 1, 1, 1]))


def test_long_work_reports_progress():
    calls = [], [], []
    tree = gx.hierarchy(graphs.grid(12), progress=lambda *each: calls[0].append(each))
    tree.normalized_cut(3, progress=lambda *each: calls[1].append(each))
    tree.congestion({0: 1, 143: -1}, True, progress=lambda *each: calls[2].append(each))
    assert all(each[0][0] < each[0][1] and each[-1][0] == each[-1][1] for each in calls)
