"""Each kernel's speed on its largest job in a real decomposition."""

import copy
import statistics
from collections import defaultdict
from functools import partial

import numpy as np

import gpu_expander as gx
from gpu_expander.backends import Backend, NativeBackend, get_backend
from gpu_expander.backends.base import Call, to_host
from gpu_expander.cli.diagnostics import exercise, sample_edges

from .jobs import Row, timed

REPLAYS = 3
COPIED_FLOATS = 1 << 25


def measure(backend: str, edges: int) -> dict[str, Row]:
    """Per kernel: the size of its job, and its seconds at full width and, on native, on one and two threads.

    The size is the vertices plus arcs of the wanted clusters, or else the kernel's count. ``share`` is the speed at
    which it goes through its arrays, over that of a plain copy. ``all seconds`` is for all its calls.
    """
    real, rows = get_backend(backend), dict[str, Row]()
    bandwidth, spent = _copy_speed(real), defaultdict[str, float](float)

    def execute(call: Call) -> None:
        size, name = call.size, call.signature.name
        if call.signature.shape == "clusters":
            launch, _, batch, *_ = (bound.fields for bound in call.structs)
            offsets, indptr, wanted = map(to_host, (batch["offsets"], batch["indptr"], launch["wanted"]))
            size = int(np.diff(offsets + indptr[offsets].astype(np.int64))[wanted].sum())
        if size > 1.5 * rows.get(name, {}).get("size", 0):
            rows[name] = _replay(real, call) | {"size": size}
            rows[name]["share"] = _traffic(real, call, size) / rows[name]["seconds"] / bandwidth
        real.synchronize()
        spent[name] += timed(lambda: real.execute(call), real)[0]

    watched = copy.copy(real)
    vars(watched)["execute"] = execute
    exercise(watched, gx.Graph.from_edges(*sample_edges(round((edges / 2) ** 0.5), 1500)), 0.01)
    return {name: row | {"all seconds": spent[name]} for name, row in rows.items()}


def _copy_speed(be: Backend) -> float:
    """The bytes a second that a copy reads and writes, on an array that no cache holds."""
    source, target = be.xp.ones(COPIED_FLOATS, "float64"), be.xp.ones(COPIED_FLOATS, "float64")
    copy_once = partial(target.__setitem__, slice(None), source)
    return 16 * COPIED_FLOATS / min(timed(copy_once, be)[0] for _ in range(REPLAYS))


def _traffic(be: Backend, call: Call, size: int) -> float:
    """The bytes of a call's own arrays and of the matrix, each counted once. A kernel that iterates moves more."""
    matrix = [bound.fields[name] for bound in call.structs[:3][-1:] for name in ("indptr", "indices")]
    arrays = [value for value in [*call.own.values(), *matrix] if isinstance(value, be.xp.ndarray)]
    visited = size / sum(map(len, matrix)) if call.signature.shape == "clusters" else 1
    return float(visited * sum(array.size * array.dtype.itemsize for array in arrays))


def _replay(be: Backend, call: Call) -> Row:
    """Outputs go to copies, so the run goes on undisturbed."""

    def once() -> float:
        again = call.with_outputs(lambda array: array.copy())[0]
        be.synchronize()
        return timed(lambda: be.execute(again), be)[0]

    def median() -> float:
        return statistics.median(once() for _ in range(REPLAYS))

    row = {"seconds": median()}
    if isinstance(be, NativeBackend) and be.width > 1:
        threads, times = be.width, []
        for count in (1, 2):
            be.use_threads(count)
            times.append(median())
        be.use_threads(threads)
        row["speed-up"] = times[0] / times[1]
    return row
