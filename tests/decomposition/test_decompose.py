import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx

from ..support import graphs
from ..support.oracles import centred_threshold, check_result


def test_ring_of_cliques_is_recovered(backend, size):
    matrix, planted = graphs.chained([graphs.clique(12 + i % 9) for i in range(size(200, 8))], ring=True)
    order = np.random.default_rng(0).permutation(len(planted))
    result = gx.decompose(matrix[order][:, order], 0.05, backend=backend)
    assert result.num_clusters == planted.max() + 1 == len(set(zip(planted[order], result.labels, strict=True)))


@pytest.mark.parametrize("scale", [1e-250, 1.0, 1e250])
def test_weighted_dumbbell_is_recovered_at_any_scale(backend, scale):
    matrix, planted = graphs.chained([graphs.clique(30) * 1e4, graphs.clique(20)], weight=1e-3, links=15)
    result = gx.decompose(matrix * scale, backend=backend)
    assert np.array_equal(result.labels, planted)
    assert result.phi == 0.01
    assert np.array_equal(gx.decompose(matrix * scale, 0.01 * scale, "unit", backend).labels, planted)


def test_planted_expanders_are_recovered(backend, size, tune):
    tune(**size({}, {"COARSEST": 12}))
    matrix, planted = graphs.chained(
        [graphs.regular(size(1500, 60), 8, i) for i in range(size(6, 3))], links=size(20, 1)
    )
    result = gx.decompose(matrix, 0.02, backend=backend)
    assert np.array_equal(result.labels, planted)
    assert result.stages["j-trees"].cuts > 0


def test_random_regular_graph_stays_whole(backend, size):
    result = gx.decompose(graphs.regular(size(20_000, 450), 6), 0.05, backend=backend)
    assert (result.num_clusters, result.epsilon, result.backend) == (1, 0, backend)
    assert result.certificates.tolist() == ["lanczos"]
    assert result.failure_probability == 1e-9


@pytest.mark.parametrize("goal", [{}, {"epsilon": 0.1}, {"effort": "thorough"}])
@pytest.mark.parametrize(
    ("n", "edges", "labels"), [(0, [], []), (3, [], [0, 1, 2]), (5, [(1, 3), (2, 4)], [0, 1, 2, 1, 2])]
)
def test_empty_edgeless_and_disconnected(backend, goal, n, edges, labels):
    matrix = graphs.from_pairs(n, [u for u, _ in edges], [v for _, v in edges])
    for demands in (None, np.zeros(n), np.ones(n)):
        result = gx.decompose(matrix, demands=demands, backend=backend, **goal)
        assert result.labels.tolist() == labels
        check_result(matrix, demands, result)
        assert gx.verify(matrix, result)


@pytest.mark.parametrize("effort", ["default", "thorough"])
def test_awkward_graphs_verify(backend, size, tune, effort):
    tune(RECURSION_SIZE=60, LATER_SIZE=60, ITERATION_STEPS=size(20, 5))
    rng = np.random.default_rng(6)
    for _ in range(size(20, 2)):
        matrix, demands = graphs.awkward(rng, rng.integers(20, size(300, 90)))
        phi = np.median(matrix.sum(axis=1)) / max(demands.mean(), 1e-9) * 10 ** rng.uniform(-3, 0) + 1e-9
        result = gx.decompose(matrix, phi, demands, backend, effort=effort)
        check_result(matrix, demands, result)
        assert gx.verify(matrix, result)


@pytest.mark.parametrize("r", [None, 1, 3])
def test_spectral_bounds_on_a_mesh_hold(backend, size, tune, r):
    tune(SINKS_PER_NEED=1e9, LOCALISED=np.inf)
    matrix = graphs.grid(size(60, 13))
    result = gx.decompose(matrix, 0.02, backend=backend, r=r)
    check_result(matrix, None, result)
    spectral = np.flatnonzero(np.isin(result.certificates, ["cholesky", "lanczos"]))
    assert len(spectral)
    for cluster in spectral:
        members = np.flatnonzero(result.labels == cluster)
        demands, centre = matrix.sum(axis=1)[members], result._centres[members]
        assert centred_threshold(matrix[members][:, members], demands, centre if centre.any() else demands) >= 0.02
    # Squares of side 8 fail the spectral test, so plain bisection would end at side 4 and cut a quarter of the edges.
    assert result.epsilon < 0.2


@pytest.mark.parametrize("phi", [1e-320, 1e-12, 50.0, 1e300])
def test_phi_is_any_positive_number(backend, phi):
    result = gx.decompose(graphs.grid(7), phi, backend=backend)
    assert result.num_clusters == (1 if phi < 1 else 49)
    assert result.phi == phi


@pytest.mark.parametrize("epsilon", [1e-6, 0.05, 0.3, 2.0])
def test_epsilon_holds_and_is_used(backend, size, epsilon):
    matrix = graphs.reweighted(graphs.grid(size(24, 5)), np.random.default_rng(0), 1)
    result = gx.decompose(matrix, epsilon=epsilon, backend=backend)
    check_result(matrix, None, result)
    assert result.epsilon <= epsilon
    assert gx.verify(matrix, result)
    assert (
        result.phi == np.inf if epsilon > 1 else gx.decompose(matrix, 2 * result.phi, backend=backend).epsilon > epsilon
    )


@pytest.mark.large
@pytest.mark.parametrize(
    ("make", "phi", "most"), [(graphs.path, 0.01, 0.03), (graphs.star, 0.01, 0), (graphs.star, 2, 1)]
)
def test_long_path_and_large_star(backend, make, phi, most):
    matrix = make(100_000 if backend == "numpy" else 1_000_000)
    result = gx.decompose(matrix, phi, backend=backend)
    check_result(matrix, None, result)
    assert result.epsilon <= most


def test_same_bytes_at_any_thread_count(native):
    script = (
        "import hashlib, numpy as np, gpu_expander as gx; from tests.support import graphs;"
        "m = graphs.reweighted(graphs.chained([graphs.grid(130), graphs.regular(20000, 6), graphs.star(3000)])[0],"
        "np.random.default_rng(0), 1);"
        "rs = [gx.decompose(m, 0.01, backend='native', effort=e) for e in ('default', 'thorough')];"
        "print([(hashlib.sha256(r.labels.tobytes() + r.bounds.tobytes()).hexdigest(), r.epsilon) for r in rs])"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"OMP_NUM_THREADS": threads})
        for threads in "122"
    }
    assert len(outputs) == 1


@pytest.mark.parametrize("shape", [graphs.social(3000), graphs.grid(60)])
def test_an_unrelated_component_changes_no_cut(native, shape):
    alone = gx.decompose(shape, 0.08, backend=native).labels
    for other in (graphs.grid(50), graphs.social(2500, 1)):
        together = gx.decompose(sp.block_diag([shape, other]), 0.08, backend=native).labels
        assert np.array_equal(together[: len(alone)], alone)


def test_a_forked_child_still_works(native):
    script = (
        "import os, gpu_expander as gx; from tests.support import graphs;"
        "run = lambda: gx.decompose(graphs.regular(20000, 6), backend='native').num_clusters; run();"
        "os._exit(os.waitstatus_to_exitcode(os.wait()[1]) if os.fork() else 6 + run())"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=60, check=False).returncode == 7


def test_progress_counts_up_to_all_vertices(backend):
    calls = []
    gx.decompose(graphs.path(200), 0.1, backend=backend, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert (calls[0], calls[-1]) == ((0, 200), (200, 200))


def test_inputs_are_left_alone(backend):
    matrix, demands = sp.csr_array(([2.0, 0.0, 1.0, 2.0], [1, 2, 0, 0], [0, 3, 4, 4]), shape=(3, 3)), np.arange(3.0)
    gx.decompose(matrix, demands=demands, backend=backend)
    assert (matrix.data.tolist(), matrix.indices.tolist(), demands.tolist()) == ([2, 0, 1, 2], [1, 2, 0, 0], [0, 1, 2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"phi": 0}, "phi must be a positive"),
        ({"phi": np.nan}, "phi must be a positive"),
        ({"epsilon": -1}, "epsilon must be a positive"),
        ({"phi": 0.1, "epsilon": 0.1}, "not both"),
        ({"demands": [1, 2]}, "each of the 3 vertices"),
        ({"demands": [1, -2, 1]}, "demand of vertex 1 is -2.0"),
        ({"demands": [1, 1, np.inf]}, "demand of vertex 2 is inf"),
        ({"demands": {0: 1, 9: 1}}, "demand for 9, which is no vertex"),
        ({"demands": [1e-320, 1, 1e300]}, "more than sums of floats can span"),
        ({"backend": "gpu"}, "backend must be"),
        ({"effort": "high"}, "effort must be"),
        ({"r": 0}, "r must be an integer of at least 1"),
        ({"seed": 0.5}, "seed must be an integer"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(gx.InputError, match=message):
        gx.decompose(graphs.path(3), **arguments)
