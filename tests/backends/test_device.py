"""The cuda backend, on a real device where there is one and through the stand-in everywhere."""

import copy
import json
import pickle
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.backends import CudaBackend, get_backend
from gpu_expander.backends.source import kernel_folder

from ..standin.arrays import LOG
from ..standin.module import SparseMatrix
from ..support import graphs


def to_device(cupy, matrix):
    if not hasattr(cupy, "__path__"):
        return SparseMatrix(matrix)
    import cupyx.scipy.sparse

    return getattr(cupyx.scipy.sparse, f"{matrix.format}_matrix")(getattr(sp, f"{matrix.format}_matrix")(matrix))


@pytest.mark.parametrize("effort", ["default", "thorough"])
def test_cuda_and_native_give_the_same_bytes(cupy, native, size, effort):
    blocks = [graphs.grid(size(150, 11)), graphs.clique(40), graphs.star(1100), graphs.regular(size(30_000, 100), 4)]
    matrix = graphs.reweighted(graphs.chained(blocks)[0], np.random.default_rng(0), 1)
    ours, theirs = (gx.decompose(matrix, 0.02, backend=name, effort=effort) for name in ("cuda", native))
    assert ours.backend == "cuda"
    assert isinstance(ours.labels, np.ndarray)
    assert (ours.labels.tobytes(), ours.bounds.tobytes()) == (theirs.labels.tobytes(), theirs.bounds.tobytes())
    assert ours.epsilon == theirs.epsilon > 0


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "edges"])
def test_device_arrays_in_and_out_with_no_host_copy(cupy, form, tmp_path):
    matrix, planted = graphs.chained([graphs.clique(15)] * 3)
    upper = sp.triu(matrix).tocoo()
    edges = tuple(cupy.asarray(array) for array in (upper.row, upper.col, upper.data))
    graph, demands = edges if form == "edges" else to_device(cupy, matrix.asformat(form)), cupy.ones(45, "float64")
    LOG.reset()
    result = gx.decompose(graph, 0.5, demands)
    assert LOG.largest_download <= 5
    assert LOG.largest_upload == 0
    assert isinstance(result.labels, cupy.ndarray)
    assert isinstance(result.bounds, cupy.ndarray)
    assert isinstance(gx.decompose(graph, backend="numpy").labels, cupy.ndarray)
    assert result.contracted().num_edges == 2
    assert gx.verify(graph, result)
    result.save(tmp_path / "r.npz")
    assert np.array_equal(gx.load(tmp_path / "r.npz").labels, planted)


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
def test_bad_device_input_names_its_entry(cupy, form):
    with pytest.raises(gx.InputError, match=r"entry \(0, 1\) is 2.0 but entry \(1, 0\) is 0.0"):
        gx.Graph(to_device(cupy, sp.csr_array([[0, 2.0], [0, 0]]).asformat(form)))


@pytest.mark.large
def test_the_current_stream_is_used(cupy):
    matrix = graphs.grid(200)
    with cupy.cuda.Stream(non_blocking=True):
        labels = gx.decompose(to_device(cupy, matrix)).labels.get()
    assert np.array_equal(labels, gx.decompose(matrix).labels)


@pytest.mark.standin
@pytest.mark.parametrize("goal", [{"phi": 0.02}, {"epsilon": 0.2}, {"phi": 0.02, "effort": "thorough"}])
def test_only_scalars_reach_the_host(cupy, goal):
    graph = gx.Graph(to_device(cupy, graphs.grid(11)))
    LOG.reset()
    assert gx.decompose(graph, **goal).num_clusters >= 1
    assert (LOG.largest_download, LOG.largest_upload) == (5, 0)


@pytest.mark.standin
def test_launches_and_syncs_do_not_grow_with_the_clusters(cupy):
    dumbbell, costs = graphs.chained([graphs.clique(7)] * 2)[0], []
    for pairs in (5, 100):
        LOG.reset()
        result = gx.decompose(sp.block_diag([dumbbell] * pairs), 0.2, backend="cuda")
        assert result.num_clusters == 2 * pairs
        costs.append(np.array([LOG.operations, LOG.syncs]) / result.stages["exact"].calls)
    assert (costs[1] <= 1.25 * costs[0]).all()


@pytest.mark.parametrize(("family", "operations", "syncs"), [("grid", 7000, 500), ("social", 3500, 250)])
def test_operations_syncs_and_compiles_are_few(native, tmp_path, family, operations, syncs):
    """Counted with CuPy's own, on graphs of about 300,000 edges."""
    sp.save_npz(tmp_path / "graph.npz", graphs.grid(400) if family == "grid" else graphs.social(40_000), False)
    command = [sys.executable, "-m", "tests.standin.counts", tmp_path / "graph.npz", "decompose"]
    figures = json.loads(subprocess.check_output(command))
    assert figures["same as native"]
    assert 500 < figures["operations"] <= operations
    assert 50 < figures["syncs"] <= syncs
    assert 5 < figures["CuPy kernels"] <= 25


@pytest.mark.standin
def test_the_current_device_is_used(cupy):
    with cupy.cuda.Device(1):
        graph = gx.Graph(to_device(cupy, graphs.path(5)))
        assert gx.decompose(graph).labels.device.id == 1
    with pytest.raises(gx.BackendError, match=r"with cupy.cuda.Device\(1\)"):
        gx.decompose(graph)
    with pytest.raises(TypeError, match="is on device 1"):
        get_backend("cuda").run("sum_runs", 1, length=1, span=1, values=graph._csr[2], out=cupy.zeros(1, "float64"))


@pytest.mark.standin
def test_running_out_of_memory_says_what_to_do(cupy):
    LOG.memory_limit = 1000
    with pytest.raises(gx.BackendError, match=r"needed at least 3 MiB, and 1,027 of its 2,048.*backend native"):
        gx.decompose(graphs.grid(10), backend="cuda")


@pytest.mark.standin
def test_a_launch_that_the_display_ends_says_so(cupy, monkeypatch):
    def time_out(*_):
        raise cupy.cuda.driver.CUDADriverError("CUDA_ERROR_LAUNCH_TIMEOUT: the launch timed out and was terminated")

    monkeypatch.setattr(CudaBackend, "launch", time_out)
    with pytest.raises(gx.BackendError, match="after about 2 s on a card that drives a display"):
        gx.decompose(graphs.path(5), backend="cuda")


@pytest.mark.standin
def test_no_block_waits_on_a_card_before_sm_70(cupy, native, monkeypatch):
    monkeypatch.setattr(cupy.cuda.Device, "compute_capability", "61")
    strides, launch = set(), CudaBackend.launch

    def noting(be, signature, count, arguments):
        if signature.shape == "clusters" and arguments[0].sharers:
            strides.add(arguments[0].stride)
        launch(be, signature, count, arguments)

    monkeypatch.setattr(CudaBackend, "launch", noting)
    monkeypatch.setattr("gpu_expander.engine.schedule.SOLO_WORK", 0)
    matrix = graphs.regular(200, 8)
    ours, theirs = (gx.decompose(matrix, 0.01, backend=name) for name in ("cuda", native))
    assert (strides, ours.bounds.tobytes()) == ({1}, theirs.bounds.tobytes())


def test_tiny_single_precision_values_are_not_flushed(cupy):
    """The ends of a path have demands that are subnormal floats, and so is the weight between them."""
    tails, heads = (cupy.asarray(np.array(ends)) for ends in ([0, 1], [1, 2]))
    weights, demands = (cupy.asarray(np.float32(values)) for values in ([1, 1e-42], [1e-40, 0, 1e-40]))
    found = gx.sparsity_bounds((tails, heads, weights), demands)
    assert found.lower <= found.upper == pytest.approx(0.01, rel=0.01)


@pytest.mark.standin
def test_auto_carries_on_when_the_device_is_full(cupy, native, monkeypatch):
    monkeypatch.setattr("gpu_expander.backends.CORE_SECONDS", 1e6)
    matrix = graphs.chained([graphs.clique(8)] * 3)[0]
    tree, LOG.memory_limit = gx.hierarchy(matrix), 1000
    assert tree.backend == "cuda"
    calls = {
        "decompose": lambda **backend: gx.decompose(matrix, 0.1, **backend).labels,
        "hierarchy": lambda **backend: gx.hierarchy(matrix, **backend).labels(0),
        "j_trees": lambda **backend: gx.j_trees(matrix, 2, **backend).beta,
        "cut": lambda **backend: (gx.hierarchy(matrix, **backend) if backend else tree).normalized_cut(3).labels,
    }
    for call in calls.values():
        with pytest.warns(gx.FallbackWarning, match="using the CPU.*ran out of memory"):
            assert np.array_equal(call(), call(backend=native))


@pytest.mark.standin
def test_a_call_gives_the_pools_blocks_back(cupy):
    gx.decompose(graphs.path(5), backend="cuda")
    assert LOG.releases >= 1


def test_device_results_pickle_without_cupy(cupy, monkeypatch):
    if not hasattr(cupy, "__path__"):
        monkeypatch.setitem(sys.modules, "cupyx.scipy.sparse", SimpleNamespace(csr_matrix=SparseMatrix))
    graph = gx.Graph(to_device(cupy, graphs.chained([graphs.clique(6)] * 2)[0]))
    result, tree = gx.decompose(graph, 0.1, "unit"), gx.hierarchy(graph)
    supplies = {0: 1, 11: -1}
    values = [graph, result, tree, tree.normalized_cut(2), tree.congestion(supplies, True), gx.j_trees(graph, 2)]
    values += [gx.sparsity_bounds(graph), gx.balanced_cut_prune(graph, 0.1), gx.most_balanced_sparse_cut(graph, 0.1)]
    data = pickle.dumps(values)
    assert b"cupy" not in data
    again = pickle.loads(data)
    assert np.array_equal(again[1].labels, result.labels.get())
    assert gx.verify(again[0], again[1])
    assert again[2].normalized_cut(2).value == values[3].value
    assert copy.copy(result).labels is result.labels


@pytest.mark.standin
def test_a_stray_host_copy_is_caught(cupy, monkeypatch):
    from gpu_expander.engine.batch import Batch

    graph = gx.Graph(to_device(cupy, graphs.path(50)))
    with monkeypatch.context() as patch:
        patch.setattr(Batch, "unsplit", lambda batch: np.repeat(batch.offsets[:-1], batch.sizes))
        with pytest.raises(TypeError):
            gx.decompose(gx.Graph(to_device(cupy, graphs.path(150))), 0.2)
    honest = Batch.components
    monkeypatch.setattr(
        Batch, "components", lambda batch, labels, out=None: honest(batch, cupy.asarray(labels.get()), out)
    )
    gx.decompose(graph, 0.2)
    assert LOG.largest_download == 50


@pytest.mark.standin
def test_the_standin_is_strict(cupy):
    fresh = cupy.empty(4, "float64")
    assert fresh.get().min() > 1e300
    for misuse in (lambda: fresh + np.ones(4), lambda: np.ones(4) + fresh, lambda: fresh[np.arange(2)], fresh.sum):
        with pytest.raises(TypeError):
            misuse()
    for slow in ((fresh > 0).any, (fresh > 0).all, (fresh > 0).sum, cupy.zeros(2, "int32").sum):
        with pytest.raises(TypeError, match="CUB"):
            slow()
    assert cupy.full(1, 1e-40).astype("float32").tolist() == [0]
    with pytest.raises(ValueError, match="one index"):
        fresh[cupy.zeros(2, "int32")] = cupy.arange(2, dtype="float64")
    assert not any(hasattr(cupy, name) for name in ("cumsum", "bincount", "add", "unique", "lexsort"))


PLANTED = """
KERNEL(teams)
void reverse(i64 count, i32 barrier, i32 overrun, i32* out) {
    __shared__ i32 values[BLOCK];
    values[threadIdx.x] = out[threadIdx.x];
    if (barrier == 1 || (barrier == 2 && threadIdx.x < 64)) __syncthreads();
    out[threadIdx.x + overrun] = values[BLOCK - 1 - threadIdx.x];
}
"""
LAUNCH = """
import sys, numpy as np
from tests.standin import emulation, module
kernel = emulation.RawModule(path=sys.argv[1]).get_function("reverse")
kernel.compile()
out = module.asarray(np.arange(256, dtype="int32"))
kernel((1,), (256,), (1, np.int32(sys.argv[2]), np.int32(sys.argv[3]), out))
sys.exit(None if out.tolist() == list(range(255, -1, -1)) else "wrong result")
"""


@pytest.mark.standin
@pytest.mark.parametrize(
    ("barrier", "overrun", "report"),
    [(1, 0, ""), (0, 0, "wrong result"), (2, 0, "only some threads reach a barrier"), (1, 1, "heap-buffer-overflow")],
)
def test_a_planted_race_and_overrun_are_caught(tmp_path, barrier, overrun, report):
    source = tmp_path / "planted.cu"
    source.write_text((kernel_folder() / "include/target.cuh").read_text() + PLANTED)
    command = [sys.executable, "-c", LAUNCH, source, str(barrier), str(overrun)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode == 0) == (not report)
    assert report in done.stderr
