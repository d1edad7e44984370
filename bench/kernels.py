"""Each kernel's speed on its largest job in a real decomposition."""

import copy
import statistics
from typing import Any

import numpy as np

import gpu_expander as gx
from gpu_expander.backends import Backend, NativeBackend, get_backend
from gpu_expander.backends.base import to_host
from gpu_expander.backends.source import Signature
from gpu_expander.cli.diagnostics import exercise, sample_edges

from .jobs import Row, timed

REPLAYS = 3


def measure(backend: str, edges: int) -> dict[str, Row]:
    """Per kernel: the size of its job, and its seconds at full width and, on native, on one and two threads.

    The size is the vertices plus arcs of the wanted clusters, or else the kernel's count.
    """
    real, rows = get_backend(backend), dict[str, Row]()

    def execute(signature: Signature, values: tuple[Any, ...]) -> None:
        named = dict(zip((p.name for p in signature.parameters), values, strict=True))
        size = named.get("length", named["count"])
        if signature.shape == "clusters":
            offsets, indptr, wanted = (to_host(named[name]) for name in ("offsets", "indptr", "wanted"))
            size = int(np.diff(offsets + indptr[offsets].astype(np.int64))[wanted].sum())
        if size > 1.5 * rows.get(signature.name, {}).get("size", 0):
            rows[signature.name] = _replay(real, signature, named) | {"size": size}
        real.execute(signature, values)

    watched = copy.copy(real)
    vars(watched)["execute"] = execute
    exercise(watched, gx.Graph.from_edges(*sample_edges(round((edges / 2) ** 0.5), 1500)), 0.01)
    return rows


def _replay(be: Backend, signature: Signature, named: dict[str, Any]) -> Row:
    """Outputs go to copies, so the run goes on undisturbed."""

    def once() -> float:
        fresh = named | {p.name: named[p.name].copy() for p in signature.parameters if p.is_written}
        be.synchronize()
        return timed(lambda: be.execute(signature, tuple(fresh.values())), be)[0]

    def median() -> float:
        return statistics.median(once() for _ in range(REPLAYS))

    row = {"seconds": median()}
    if isinstance(be, NativeBackend) and be.threads > 1:
        threads, times = be.threads, []
        for count in (1, 2):
            be.library.omp_set_num_threads(count)
            times.append(median())
        be.library.omp_set_num_threads(threads)
        row["speed-up"] = times[0] / times[1]
    return row
