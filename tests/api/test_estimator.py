"""The scikit-learn estimator."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx

from ..support.optional import optional

datasets, metrics, pairwise, estimator_checks = (
    optional(f"sklearn.{name}") for name in ("datasets", "metrics", "metrics.pairwise", "utils.estimator_checks")
)


@estimator_checks.parametrize_with_checks([gx.ExpanderClustering(), gx.ExpanderClustering(2, n_neighbors=5)])
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


def test_moons_are_told_apart_and_proven():
    points, moons = datasets.make_moons(600, noise=0.08, random_state=0)
    model = gx.ExpanderClustering(2, random_state=np.random.RandomState(0)).fit(points)
    assert metrics.adjusted_rand_score(moons, model.labels_) > 0.98
    assert model.n_clusters_ == 2
    assert gx.verify(model.affinity_matrix_, model.decomposition_)


@pytest.mark.filterwarnings("error")
def test_a_precomputed_affinity():
    points, blobs = datasets.make_blobs(90, centers=[[0, 0], [6, 0], [0, 6]], random_state=0)
    model = gx.ExpanderClustering(affinity="precomputed")
    assert metrics.adjusted_rand_score(blobs, model.fit_predict(pairwise.rbf_kernel(points, gamma=0.2))) > 0.95
    for bad, message in ((np.ones((4, 3)), "must be square"), (-np.ones((3, 3)), "Negative values")):
        with pytest.raises(ValueError, match=message):
            model.fit(bad)


@pytest.mark.parametrize("settings", [{"affinity": "rbf"}, {"n_neighbors": 0}, {"n_clusters": 1.5}])
def test_a_bad_setting_is_named(settings):
    with pytest.raises(gx.InputError, match=next(iter(settings))):
        gx.ExpanderClustering(**settings).fit(np.eye(5))


WITHOUT = """
import sys
import gpu_expander
assert "sklearn" not in sys.modules
sys.modules["sklearn"] = None
from gpu_expander import *
assert communities([(0, 1)]).num_clusters == 1
ExpanderClustering()
"""


def test_scikit_learn_is_optional():
    done = subprocess.run([sys.executable, "-c", WITHOUT], capture_output=True, text=True, check=False)
    assert "ImportError: ExpanderClustering needs scikit-learn" in done.stderr


def far_groups(seed):
    """Few points, groups of very different sizes, or points that are repeated exactly or nearly."""
    rng = np.random.default_rng(seed)
    k, dimension = rng.integers(2, 6), rng.choice([1, 2, 20])
    groups = np.repeat(range(k), rng.choice([1, 2, 5, 60, 200], k) if seed % 3 == 1 else rng.integers(2, 7, k))
    points = rng.normal(size=(len(groups), dimension))
    points[:, 0] += 30 * dimension**0.5 * np.cumsum(rng.uniform(1, 3, k))[groups]
    copies = rng.permutation(np.repeat(range(len(groups)), rng.integers(1, 30, len(groups)) if seed % 3 == 2 else 1))
    return points[copies] + seed % 2 * rng.normal(0, 1e-6, (len(copies), dimension)), groups[copies]


@pytest.mark.parametrize("seed", range(24))
def test_groups_that_lie_far_apart_are_separated(seed):
    points, groups = far_groups(seed)
    model = gx.ExpanderClustering(groups.max() + 1).fit(sp.csr_array(points) if seed % 4 == 0 else points)
    assert metrics.adjusted_rand_score(groups, model.labels_) == 1
    assert gx.verify(model.affinity_matrix_, model.decomposition_)
    assert metrics.homogeneity_score(groups, gx.ExpanderClustering().fit_predict(points)) == pytest.approx(1)


@pytest.mark.parametrize("k", [None, 3])
def test_a_few_points_that_are_all_repeated(k):
    points = np.tile([[0, 0], [1, 0], [0, 1]], (30, 1))
    assert gx.ExpanderClustering(k).fit_predict(points).tolist() == [0, 1, 2] * 30


@pytest.mark.parametrize("noise", [0, 1e-9])
def test_copies_do_not_hide_a_shape(noise):
    points, moons = (np.repeat(each, 3, axis=0) for each in datasets.make_moons(400, noise=0.05, random_state=0))
    points += np.random.default_rng(0).normal(0, noise, points.shape)
    assert metrics.adjusted_rand_score(moons, gx.ExpanderClustering(2).fit_predict(points)) == 1


def test_two_short_lines():
    points = [(x, y) for y in (0, 4.5) for x in range(7)]
    assert gx.ExpanderClustering(2).fit_predict(points).tolist() == [0] * 7 + [1] * 7


@pytest.mark.parametrize("noise", [0, 1e-6, 1e-2])
def test_more_small_groups_than_neighbours(noise):
    rng, groups = np.random.default_rng(0), np.repeat(range(25), 3)
    points = 10.0 * np.column_stack(np.divmod(groups, 5)) + rng.normal(0, noise, (75, 2))
    assert gx.ExpanderClustering().fit_predict(points).tolist() == groups.tolist()
