"""The scikit-learn estimator."""

import subprocess
import sys

import numpy as np
import pytest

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
