"""Times public calls on one graph, on a backend beside ``native``: ``python -m bench.timing BACKEND FILE``.

It prints a line of JSON after each measurement, so a run that is stopped has told what it had.
"""

import json
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import gpu_expander as gx
from gpu_expander.api import fallback
from gpu_expander.backends import get_backend
from gpu_expander.cli.stress import differences

from .jobs import Row, resident, timed
from .watch import watching

PHI = 0.01
REPEATS, PATIENCE = 3, 3.0
"""A time is the median of so many calls, or of fewer once they have taken so many seconds."""


def median_seconds(call: Callable[[], object]) -> float:
    times = [timed(call)[0]]
    while len(times) < REPEATS and sum(times) < PATIENCE:
        times.append(timed(call)[0])
    return statistics.median(times)


def measure(backend: str, path: str) -> Iterator[Row]:
    """The cold call is the first of its process. It finds the caches on disk as they are."""
    idle, graph = resident("VmRSS"), gx.read_graph(path)
    call = partial(gx.decompose, graph, PHI, backend=backend)
    yield {"edges": graph.num_edges}
    cold, result = timed(call)
    yield {"cut": result.epsilon, "cold s": cold}
    warm, be = median_seconds(call), get_backend(backend)
    yield {"warm s": warm}

    with watching(be) as seen:
        call()
    yield {
        "peak MiB": (resident("VmHWM") - idle if be.device is None else seen.pool_bytes) / 2**20,
        "longest launch ms": 1000 * max(map(max, seen.launches.values())),
        "outside our kernels": max(0.0, 1 - seen.in_kernels / warm),
        "kernels": {name: (sum(each), len(each), max(each)) for name, each in seen.launches.items()},
    }
    if be.device is not None:
        with mock.patch.object(fallback, "release_memory", lambda: None):
            call()
            kept = median_seconds(call)
        yield {"warm s, pool kept": kept}

    on_cores = partial(gx.decompose, graph, PHI, backend="native")
    first, theirs = timed(on_cores)
    native = first if first > PATIENCE else median_seconds(on_cores)
    yield {"native s": native, "speed-up": native / warm, "same bytes": not differences(result, theirs)}


if __name__ == "__main__":
    for figures in measure(*sys.argv[1:]):
        print(json.dumps(figures), flush=True)
