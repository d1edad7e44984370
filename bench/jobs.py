"""Timed runs. Each job has a fresh process, so that its peak memory is its own."""

import importlib
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from unittest import mock

import numpy as np
import scipy.sparse

import gpu_expander as gx
from gpu_expander.backends import Backend, NativeBackend, get_backend
from gpu_expander.engine.run import Plan

from . import graphs
from .watch import watching

T = TypeVar("T")
Row = dict[str, Any]

PATIENCE = 20.0
"""No further repeat is started once a job's runs have taken this many seconds."""
WARM_UP_EDGES = 20_000
METIS_PARTS = 64
HUB_ARCS = 100


class Stored(NamedTuple):
    """A graph as bare arrays on disk, which load with no peak of their own."""

    name: str
    vertices: int
    edges: int
    has_hubs: bool
    """As social and web graphs have, and roads and meshes have not."""
    path: Path

    @classmethod
    def of(cls, name: str, instance: graphs.Instance, folder: Path) -> "Stored":
        matrix, demands = instance
        arrays = {"data": matrix.data, "indices": matrix.indices, "indptr": matrix.indptr}
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".npz", delete=False) as file:
            np.savez(file, **arrays, **({} if demands is None else {"demands": demands}))
        has_hubs = bool(np.diff(matrix.indptr).max(initial=0) > HUB_ARCS)
        return cls(name, matrix.shape[0], matrix.nnz // 2, has_hubs, Path(file.name))

    def load(self) -> graphs.Instance:
        with np.load(self.path) as file:
            arrays = (file["data"], file["indices"], file["indptr"])
            return graphs.Instance(scipy.sparse.csr_array(arrays, shape=(len(arrays[2]) - 1,) * 2), file.get("demands"))


def apart(function: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **keywords).result()


def timed(call: Callable[[], T], be: Backend | None = None) -> tuple[float, T]:
    began = time.perf_counter()
    value = call()
    if be is not None:
        be.synchronize()
    return time.perf_counter() - began, value


def repeated(call: Callable[[], object], repeats: int, be: Backend | None, first: float) -> list[float]:
    times = [first]
    while len(times) < repeats and sum(times) < PATIENCE:
        times.append(timed(call, be)[0])
    return times


def median_time(call: Callable[[], object], repeats: int, first: float) -> float:
    """For a call that ends by reading a figure back, so that a device needs no further wait."""
    return statistics.median(repeated(call, repeats, None, first))


def metis(stored: Stored, repeats: int) -> float:
    """Seconds for a 64-way partition, without the weights."""
    pymetis = importlib.import_module("pymetis")

    def partition(matrix: Any) -> Callable[[], object]:
        adjacency = pymetis.CSRAdjacency(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64))
        return lambda: pymetis.part_graph(min(METIS_PARTS, matrix.shape[0]), adjacency)

    partition(graphs.grid(WARM_UP_EDGES).matrix)()
    call = partition(stored.load().matrix)
    return median_time(call, repeats, timed(call)[0])


def side_by_side(count: int, stored: Stored, phi: float, repeats: int) -> list[float]:
    """The seconds of a decomposition in each of so many processes, which start it together."""
    context = get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(count, context) as pool:
        start = manager.Barrier(count)
        return [job.result() for job in [pool.submit(_in_step, start, stored, phi, repeats) for _ in range(count)]]


def _in_step(start: Any, stored: Stored, phi: float, repeats: int) -> float:
    matrix, demands = stored.load()
    times = []
    for _ in range(1 + repeats):
        start.wait()
        times.append(timed(lambda: gx.decompose(matrix, phi, demands, "native"))[0])
    return statistics.median(times[1:])


def decomposition(
    stored: Stored,
    backend: str,
    repeats: int,
    phi: float | None = None,
    epsilon: float | None = None,
    effort: str = "default",
    plan: Plan | None = None,
) -> Row:
    """Times ``gx.decompose`` on a SciPy matrix. On a device, a first call is no sample, and counts as compiling."""
    compiling, be = timed(lambda: get_backend(backend))
    idle = resident("VmRSS")
    gx.decompose(graphs.grid(WARM_UP_EDGES).matrix, backend=backend, effort=effort)
    matrix, demands = stored.load()

    def call() -> gx.Decomposition:
        with mock.patch.object(sys.modules[gx.decompose.__module__], "plan_for", lambda r: plan):
            return gx.decompose(matrix, phi, demands, backend, epsilon=epsilon, effort=effort)

    if be.device is not None:
        # CuPy compiles each of its own kernels at first use, and only the graph itself meets them all.
        untimed = timed(call, be)[0]
    with watching(be) as seen:
        first, result = timed(call, be)
    peak = resident("VmHWM") - idle if be.device is None else seen.pool_bytes
    times = repeated(call, repeats, be, first)
    row: Row = {
        "seconds": statistics.median(times),
        "runs": len(times),
        "phi": result.phi,
        "cut": result.epsilon,
        "clusters": result.num_clusters,
        "failure probability": result.failure_probability,
        "bytes/edge": peak / max(stored.edges, 1),
        "stages": {name: stage.seconds for name, stage in result.stages.items()},
    }
    if isinstance(be, NativeBackend):
        row["outside kernels"] = 1 - seen.in_kernels / first
    if be.device is not None:
        row["compile s"] = compiling + max(untimed - statistics.median(times), 0)
    row["verify s"], checked = timed(lambda: gx.verify(matrix, result))
    return row | {"verify/run": row["verify s"] / row["seconds"], "verified": bool(checked)}


def device_counts(stored: Stored, task: str, phi: float) -> Row:
    matrix, demands = stored.load()
    row: Row = importlib.import_module("tests.standin.counts").count(matrix, task, phi, demands)
    return row


def loading(edges: int, repeats: int) -> Row:
    """A clean edge list, read into a graph, against ``numpy.loadtxt`` reading it into an array."""
    ends = np.random.default_rng(0).integers(max(edges // 10, 2), size=(edges, 2))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.txt"
        with path.open("w") as file:
            for block in np.array_split(ends, 100):
                file.writelines(f"{u} {v}\n" for u, v in block.tolist())
        calls = {"read_graph s": lambda: gx.read_graph(path), "loadtxt s": lambda: np.loadtxt(path)}
        runs = [{name: timed(call)[0] for name, call in calls.items()} for _ in range(repeats + 1)][1:]
    row = {name: statistics.median(run[name] for run in runs) for name in calls}
    return {"edges": edges, **row, "ratio": row["read_graph s"] / row["loadtxt s"]}


def resident(field: str) -> float:
    """Bytes, where the system says."""
    status = Path("/proc/self/status")
    found = re.search(rf"{field}:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return 1024.0 * int(found[1]) if found else float("nan")
