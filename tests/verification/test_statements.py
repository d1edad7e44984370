"""verify checks all that a result states, and loading checks its form."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import gpu_expander as gx

from ..support import graphs
from ..support.oracles import true_sparsity

MATRIX = graphs.reweighted(
    graphs.chained([graphs.grid(14), graphs.clique(5), graphs.star(20)])[0], np.random.default_rng(0), 1
)
DEMANDS = np.random.default_rng(1).random(MATRIX.shape[0]) * 5


def changed(result, folder, **changes):
    """Saved and loaded again, with a function applied to some of its arrays or figures."""
    result.save(folder / "result.npz")
    arrays = dict(np.load(folder / "result.npz"))
    about = json.loads(arrays["about"].tobytes())
    for name, change in changes.items():
        home = about if name in about else arrays
        home[name] = change(home[name])
    np.savez(folder / "result.npz", **arrays | {"about": np.frombuffer(json.dumps(about).encode(), np.uint8)})
    return gx.load(folder / "result.npz")


@pytest.fixture(scope="module")
def result():
    return gx.decompose(MATRIX, 0.06, DEMANDS)


@pytest.mark.parametrize(
    ("name", "change", "difference"),
    [
        ("bounds", lambda bounds: 100 * bounds, "bounds are false"),
        ("bounds", lambda bounds: bounds / 2, "below the result's phi"),
        ("bounds", lambda bounds: bounds + np.inf, "no cut"),
        ("phi", lambda phi: 3 * phi, "below the result's phi"),
        ("epsilon", lambda _: 0.0, "epsilon is stated as 0"),
        ("epsilon", lambda epsilon: epsilon * (1 - 1e-8), "epsilon"),
        ("demands", lambda demands: 0 * demands, "epsilon"),
        ("cut_weights", lambda weights: weights / 100, "cut weight"),
        ("cut_targets", lambda heads: heads[::-1], "cut edges"),
        ("edges", lambda edges: edges + 1, "edges is stated"),
        ("total_weight", lambda weight: 2 * weight, "total_weight"),
        ("kinds", lambda kinds: 0 * kinds + 2, "exact"),
        ("kinds", lambda kinds: 0 * kinds + 1, "no cut"),
    ],
)
def test_a_false_statement_is_named(result, tmp_path, name, change, difference):
    assert gx.verify(MATRIX, changed(result, tmp_path)).differences == ()
    result = replace(result, _flows=None, _conductances=None) if name == "edges" else result
    for phi in (None, 0.001):
        checked = gx.verify(MATRIX, changed(result, tmp_path, **{name: change}), phi)
        assert not checked
        assert difference in "\n".join(checked.differences)


def test_a_randomised_proof_cannot_be_passed_off_as_certain():
    matrix = graphs.regular(1500, 6)
    checked = gx.verify(matrix, replace(gx.decompose(matrix), failure_probability=0.0))
    assert "randomised" in checked.differences[0]


def test_a_cluster_in_pieces_is_named_although_it_has_no_cut():
    matrix = graphs.from_pairs(3, [0], [1])
    result = gx.decompose(matrix)
    joined = replace(result, labels=0 * result.labels, bounds=result.bounds[:1], _kinds=result._kinds[:1])
    assert "not all connected" in gx.verify(matrix, joined).differences[0]


@pytest.mark.parametrize("n", [5, 12, 15, 40])
def test_a_bound_is_checked_to_its_last_digits(n):
    rng = np.random.default_rng(n)
    matrix = graphs.reweighted(graphs.random_tree(rng, n), rng, 3)
    result = gx.decompose(matrix, 1e-9)
    assert n > 15 or result.bounds[0] == pytest.approx(true_sparsity(matrix, matrix.sum(axis=1)))
    assert gx.verify(matrix, result)
    assert gx.verify(matrix, replace(result, bounds=result.bounds * (1 + 1e-8))).status.tolist() == ["refuted"]


@pytest.mark.parametrize("goal", [{"phi": 0.02, "effort": "thorough"}, {"epsilon": 0.2}, {"phi": 0.3}])
def test_true_results_pass_at_their_bounds(goal):
    rng = np.random.default_rng(2)
    for matrix, demands in [(MATRIX, DEMANDS), (MATRIX, None), *(graphs.awkward(rng, 60) for _ in range(12))]:
        checked = gx.verify(matrix, gx.decompose(matrix, demands=demands, **goal))
        assert (bool(checked), checked.differences) == (True, ())


def test_it_says_which_demands_it_used(result):
    assert gx.verify(MATRIX, result).demands.startswith("the demands saved with the result: 221 values")
    other = gx.verify(MATRIX, result, 0.001, "unit")
    assert (bool(other), other.demands) == (True, "the demands given: 1 for each vertex")
    assert gx.verify(MATRIX, result.labels, 0.001).demands == "the weighted degrees as demands"
    assert not gx.verify(MATRIX, replace(result, epsilon=0.0), demands=DEMANDS)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("bounds", lambda bounds: bounds.astype(str)),
        ("bounds", lambda bounds: bounds * np.nan),
        ("bounds", lambda bounds: bounds[:, None]),
        ("labels", lambda labels: labels.max() - labels),
        ("labels", lambda labels: labels.astype(float)),
        ("kinds", lambda kinds: 0 * kinds),
        ("demands", lambda demands: -demands),
        ("demands", lambda demands: demands[1:]),
        ("cut_weights", lambda weights: weights.astype(complex)),
        ("cut_sources", lambda tails: tails + 999),
        ("phi", str),
        ("epsilon", lambda _: -1),
        ("failure_probability", lambda _: 2),
        ("names", lambda _: "ab"),
    ],
)
def test_loading_checks_type_shape_and_range(result, tmp_path, name, change):
    with pytest.raises(gx.InputError, match=f"damaged.*{name}"):
        changed(result, tmp_path, **{name: change})


def test_a_result_that_was_changed_in_memory_is_checked_too(result):
    with pytest.raises(gx.InputError, match="bounds"):
        gx.verify(MATRIX, replace(result, bounds=result.bounds.astype(str)))


@pytest.mark.parametrize(
    ("name", "factor", "difference"),
    [
        ("weights", 1000, "stored graph is not the input"),
        ("1/demands", 0.5, "level 1: the demands are not the sums"),
        ("1/bounds", 50, "level 1: .* bounds are false"),
        ("1/cut_weights", 2, "level 1: .* cut weight"),
    ],
)
def test_every_level_of_a_hierarchy_and_its_graph(tmp_path, name, factor, difference):
    checked = gx.verify(MATRIX, changed(gx.hierarchy(MATRIX), tmp_path, **{name: lambda array: factor * array}))
    assert not checked
    assert re.search(difference, "\n".join(checked.differences))


@pytest.mark.parametrize("demands", [None, DEMANDS])
def test_upper_levels_are_judged_under_the_sums_of_the_demands(demands):
    tree = gx.hierarchy(MATRIX, demands)
    top = tree.levels[-1]
    masses = np.bincount(tree.labels(-2), MATRIX.sum(axis=1) if demands is None else demands)
    truth = true_sparsity(tree.levels[-2].contracted().to_scipy(), masses)
    for factor in (0.999, 1.001):
        claimed = replace(top, phi=factor * truth, bounds=np.array([factor * truth]))
        assert bool(gx.verify(MATRIX, replace(tree, levels=[*tree.levels[:-1], claimed]))) == (factor < 1)
    assert gx.verify(MATRIX, tree, demands=1e4 * np.ones(len(DEMANDS))).levels[-1].status.tolist() == ["refuted"]
