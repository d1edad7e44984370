"""The contract of each of the paper's results."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, shortest_path

import gpu_expander as gx
from gpu_expander.cuts import recursion
from gpu_expander.engine.tiers import coarsen as engine_coarsen

from ..support import graphs
from ..support.batches import connected_cases
from ..support.oracles import all_cuts, cut_weight, laplacian, true_sparsity


def subtrees(parent):
    """Row v flags the vertices of v's subtree."""
    below = np.eye(len(parent), dtype=bool)
    for vertex in range(len(parent)):
        above = parent[vertex]
        while above >= 0:
            below[above, vertex], above = True, parent[above]
    return below


def mask(n, vertices):
    return np.isin(np.arange(n), vertices)


def test_forest_stretch_loads_and_sums(backend, size):
    rng = np.random.default_rng(0)
    for case in range(size(25, 4)):
        matrix, demands = graphs.awkward(rng, n := rng.integers(2, 60))
        lengths = graphs.reweighted(matrix, rng, 2) if case % 2 else matrix.power(-1)
        given = [None, lengths, None, sp.triu(lengths).tocsr().data][case % 4]
        forest = gx.low_stretch_tree(matrix, given, demands=demands, backend=backend)
        tree, below, values = forest.graph.to_scipy(), subtrees(forest.parent), rng.normal(size=n)
        count, labels = connected_components(matrix)
        assert tree.nnz == 2 * (n - count)
        assert np.array_equal(connected_components(tree)[1], labels)
        assert (tree != matrix * (tree > 0)).nnz == 0
        np.testing.assert_allclose(
            forest.loads, [cut_weight(matrix, side) for side in below], 1e-9, 1e-14 * matrix.sum()
        )
        np.testing.assert_allclose(forest.subtree_sums(values), below @ values, atol=1e-12)
        np.testing.assert_allclose(forest.subtree_demands, below @ demands, atol=1e-14 * demands.sum())
        if matrix.nnz:
            edges = lengths.tocoo()
            stretches = shortest_path(lengths * (tree > 0))[edges.row, edges.col] / edges.data
            assert forest.average_stretch == pytest.approx(stretches.mean(), rel=1e-6)


@pytest.mark.large
def test_stretch_on_a_grid(backend):
    assert gx.low_stretch_tree(graphs.grid(256), backend=backend).average_stretch <= 17


def test_j_trees_dominate_every_cut_and_beta_bounds_the_mixture(backend, size):
    rng = np.random.default_rng(1)
    for _ in range(size(25, 3)):
        matrix, demands = graphs.awkward(rng, n := rng.integers(2, 14))
        mixture = gx.j_trees(matrix, int(rng.integers(1, 5)), demands=demands, backend=backend)
        weights, mixed = all_cuts(matrix, demands)[1], 0
        for share, tree in zip(mixture.weights, mixture.trees, strict=True):
            theirs = all_cuts(tree.graph.to_scipy(), demands)[1]
            assert (theirs >= weights * (1 - 1e-12)).all()
            assert (theirs <= weights * tree.congestion * (1 + 1e-6)).all()
            assert np.array_equal(np.sort(tree.core_vertices), np.flatnonzero(tree.parent < 0))
            assert tree.graph.num_edges == tree.core.num_edges + n - tree.core.num_vertices
            np.testing.assert_allclose(tree.core_demands, subtrees(tree.parent)[tree.core_vertices] @ demands, 1e-6)
            mixed += share * theirs
        assert sum(mixture.weights) == pytest.approx(1)
        assert (mixed <= weights * mixture.beta * (1 + 1e-6)).all()


def test_more_j_trees_have_smaller_cores_and_less_congestion(backend, size):
    matrix = graphs.grid(size(48, 10))
    mixtures = [gx.j_trees(matrix, t, backend=backend) for t in (1, 4, size(16, 8))]
    cores = [max(tree.core.num_vertices for tree in mixture.trees) for mixture in mixtures]
    assert cores[0] > cores[1] > cores[2]
    for mixture in mixtures[1:]:
        assert mixture.beta < min(tree.congestion for tree in [*mixture.trees, *mixtures[0].trees])


@pytest.mark.large
@pytest.mark.parametrize("links", [1, 6])
@pytest.mark.parametrize("orders", [0, 8])
def test_sparsifier_of_a_dumbbell(backend, links, orders):
    matrix = graphs.reweighted(
        graphs.chained([graphs.clique(150)] * 2, links=links)[0], np.random.default_rng(2), orders
    )
    sparse = gx.sparsify(matrix, backend=backend).to_scipy()
    ratios = scipy.linalg.eigvalsh(laplacian(sparse)[1:, 1:], laplacian(matrix)[1:, 1:])
    assert sparse.nnz <= matrix.nnz / 4
    assert gx.sparsifier_alpha(matrix, sparse) == pytest.approx(max(ratios[-1], 1 / ratios[0]), rel=1e-4)
    assert 1 / 2 <= ratios[0] <= ratios[-1] <= 2
    assert links > 1 or sparse[149, 150] == matrix[149, 150]


def test_sparsifier_keeps_components_and_is_deterministic(backend, size):
    rng = np.random.default_rng(3)
    for _ in range(size(20, 3)):
        matrix, _ = graphs.awkward(rng, n := rng.integers(1, 80))
        sparse, again = (gx.sparsify(matrix, 0.3, backend=backend).to_scipy() for _ in range(2))
        count, labels = connected_components(matrix)
        assert (sparse != again).nnz == (sparse != sparse.T).nnz == ((sparse > 0) > (matrix > 0)).nnz == 0
        assert np.array_equal(connected_components(sparse)[1], labels)
        assert sparse.nnz // 2 == max(int(0.3 * matrix.nnz / 2), n - count)


def test_alpha_of_a_large_graph():
    matrix = graphs.regular(1200, 40)
    sparse = gx.sparsify(matrix).to_scipy()
    ratios = scipy.linalg.eigvalsh(laplacian(sparse)[1:, 1:], laplacian(matrix)[1:, 1:])
    assert gx.sparsifier_alpha(matrix, sparse) == pytest.approx(max(ratios[-1], 1 / ratios[0]), rel=5e-3)
    assert gx.sparsifier_alpha(graphs.path(3), [(0, 1), (2, 2)]) == np.inf


@pytest.mark.parametrize("orders", [3, 7.5, 12])
def test_alpha_of_a_long_path_is_its_most_changed_edge(orders):
    rng, n = np.random.default_rng(0), 4000
    weights, changes = 10.0 ** (-orders * rng.integers(2, size=n - 1)), rng.uniform(0.7, 1.5, n - 1)
    paths = (sp.diags_array([each, each], offsets=[-1, 1]) for each in (weights, weights * changes))
    assert gx.sparsifier_alpha(*paths) == pytest.approx(changes.max(), rel=2e-3)


def test_rooted_tree_cut_meets_the_lemma(backend, size):
    rng, nonempty = np.random.default_rng(4), 0
    for _ in range(size(200, 12)):
        tree = graphs.reweighted(graphs.random_tree(rng, n := rng.integers(2, 12)), rng, 2)
        demands, psi = rng.integers(0, 5, n) + np.eye(n)[0], 10 ** rng.uniform(-2, 0)
        parent = gx.low_stretch_tree(tree, demands=demands, backend="numpy").parent
        cut = gx.rooted_tree_cut(tree, psi, demands, int(parent.argmin()), backend=backend)
        sides, weights, _ = all_cuts(tree, demands)
        closed = ~(sides[:, parent[parent >= 0]] & ~sides[:, parent >= 0]).any(axis=1)
        held = sides @ demands
        best = held[closed & (weights <= psi * held) & (3 * held <= 2 * demands.sum())].max(initial=0)
        side = mask(n, cut.vertices)
        assert cut.demand == min(demands[side].sum(), demands[~side].sum()) >= best / 3
        assert cut_weight(tree, side) <= 6 * psi * cut.demand
        nonempty += len(cut) > 0
    assert nonempty > size(50, 2)


@pytest.mark.parametrize(
    ("tree", "root", "message"), [(graphs.cycle(4), None, "a tree is"), (graphs.path(9), 0, "no centroid")]
)
def test_rooted_tree_cut_checks_its_assumptions(tree, root, message):
    with pytest.raises(gx.InputError, match=message):
        gx.rooted_tree_cut(tree, 0.1, root=root)


@pytest.mark.parametrize("coarsest", [3, recursion.COARSEST])
def test_most_balanced_sparse_cut_against_brute_force(backend, size, tune, monkeypatch, coarsest):
    """The (s, b) that docs/paper.md reports. Graphs this small have cores only if those may be tiny."""
    rng, cores = np.random.default_rng(5), []

    def coarsen(*arguments):
        tiers = engine_coarsen(*arguments)
        cores.append(len(tiers) - 1)
        return tiers

    tune(COARSEST=coarsest)
    monkeypatch.setattr(recursion, "coarsen", coarsen)
    for _ in range(size(60, 3)):
        matrix, demands = graphs.awkward(rng, n := rng.integers(2, 13))
        _, weights, lighter = all_cuts(matrix, demands)
        ratios = weights[lighter > 0] / lighter[lighter > 0]
        phi = np.quantile(ratios, rng.choice([0, 0.02, 0.2])) * rng.uniform(0.5, 4) + 1e-30 if len(ratios) else 1.0
        cut = gx.most_balanced_sparse_cut(matrix, phi, demands, backend=backend)
        side = mask(n, cut.vertices)
        assert cut_weight(matrix, side) <= phi * demands[side].sum() <= phi * demands[~side].sum() * (1 + 1e-12)
        assert 3 * demands[side].sum() >= lighter[weights <= phi / 2 * lighter].max(initial=0)
    assert max(cores) >= size(2, 1) if coarsest == 3 else not any(cores)


@pytest.mark.parametrize("r", [None, 1, 2, 4])
def test_most_balanced_sparse_cut_finds_a_planted_cut(backend, size, r):
    n = size(1500, 40)
    matrix, planted = graphs.chained([graphs.regular(k, 8, k) for k in (2 * n, 3 * n, 10)], weight=size(10, 0.2))
    cut = gx.most_balanced_sparse_cut(matrix, 0.001, r=r, backend=backend)
    assert cut.balance >= matrix.sum(axis=1)[planted == 0].sum() / matrix.sum() * (1 - 1e-12)
    assert gx.sparsity(matrix, cut, backend=backend) == cut.sparsity <= 0.001
    assert len(gx.most_balanced_sparse_cut(matrix, 1e-5, r=r, backend=backend)) == 0


def test_balanced_cut_prune_against_brute_force(backend, size):
    rng, outcomes = np.random.default_rng(6), []
    for _ in range(size(60, 6)):
        matrix, demands = graphs.awkward(rng, n := rng.integers(1, 14))
        truth = true_sparsity(matrix, demands)
        phi = truth * rng.choice([0.5, 1.5, 10]) if 0 < truth < np.inf else 0.1
        result = gx.balanced_cut_prune(matrix, phi, demands, backend=backend)
        a = mask(n, result.a)
        assert np.array_equal(np.flatnonzero(~a), result.b)
        assert cut_weight(matrix, a) == pytest.approx(result.alpha * phi * demands[~a].sum())
        assert demands[a].sum() >= demands[~a].sum() * (1 - 1e-12)
        if result.outcome == "prune":
            assert true_sparsity(matrix[result.a][:, result.a], demands[a]) >= result.bound >= phi
        else:
            assert (result.outcome, result.certificate) == ("cut", None)
            assert 3 * demands[~a].sum() >= demands.sum() * (1 - 1e-12)
        outcomes.append(result.outcome)
    assert set(outcomes) == {"cut", "prune"}


def test_balanced_cut_prune_on_planted_graphs(backend, size):
    core = graphs.regular(size(3000, 100), 8)
    matrix, planted = graphs.chained([graphs.clique(8), core, graphs.clique(9)])
    pruned = gx.balanced_cut_prune(matrix, 0.02, backend=backend)
    assert (pruned.outcome, pruned.certificate) == ("prune", size("lanczos", "cholesky"))
    assert np.array_equal(pruned.a, np.flatnonzero(planted == 1))
    cut = gx.balanced_cut_prune(graphs.chained([core, core])[0], 0.02, r=2, backend=backend)
    assert cut.outcome == "cut"
    assert cut.alpha <= 1


def test_balanced_cut_prune_admits_when_it_has_neither(backend):
    """The grid's sparsity is 0.056, which no certificate here comes so near, and its balanced cuts are no sparser."""
    result = gx.balanced_cut_prune(graphs.grid(10), 0.0552, max_alpha=1, backend=backend)
    assert (result.outcome, result.bound) == ("undecided", None)
    assert result.alpha > 1


def test_sparsity_and_its_bounds(backend, size):
    rng = np.random.default_rng(7)
    for matrix, demands in connected_cases(7, size(25, 3), 8, 17):
        side, truth = rng.random(len(demands)) < 0.5, true_sparsity(matrix, demands)
        lighter = min(demands[side].sum(), demands[~side].sum())
        expected = pytest.approx(cut_weight(matrix, side) / lighter if lighter else np.inf)
        for subset in (side, np.flatnonzero(side), set(np.flatnonzero(side).tolist())):
            assert gx.sparsity(matrix, subset, demands, backend=backend) == expected
        bounds = gx.sparsity_bounds(matrix, demands, backend=backend)
        assert 0 < bounds.lower <= truth <= bounds.upper * (1 + 1e-12) <= 2 * truth
        assert bounds.upper == gx.sparsity(matrix, bounds.cut, demands, backend=backend)


def test_sparsity_bounds_of_known_graphs(backend, size):
    dimension = size(10, 6)
    cube = gx.sparsity_bounds(graphs.hypercube(dimension), backend=backend)
    assert 0.9 / dimension <= cube.lower <= 1 / dimension <= cube.upper <= 2 / dimension
    apart = gx.sparsity_bounds(sp.block_diag([graphs.path(3), graphs.path(2)]), backend=backend)
    assert (apart.lower, apart.upper, apart.cut.vertices.tolist()) == (0, 0, [3, 4])


@pytest.mark.parametrize("n", [0, 1, 3])
def test_the_papers_functions_take_graphs_without_edges(backend, n):
    matrix = sp.csr_array((n, n))
    assert gx.low_stretch_tree(matrix, backend=backend).parent.tolist() == [-1] * n
    assert gx.j_trees(matrix, 2, backend=backend).trees[1].core.num_vertices == n
    assert gx.sparsify(matrix, backend=backend).num_vertices == n
    assert len(gx.most_balanced_sparse_cut(matrix, 0.1, backend=backend)) == 0
    assert gx.balanced_cut_prune(matrix, 0.1, backend=backend).outcome == "prune"
    assert gx.sparsity_bounds(matrix, backend=backend).lower == gx.sparsity(matrix, [], backend=backend) == np.inf
