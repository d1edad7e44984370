"""Each kernel's speed on its largest launch in a real decomposition, against a plain copy."""

import copy
import statistics
from contextlib import suppress
from typing import Any

import gpu_expander as gx
from gpu_expander.backends import Backend, NativeBackend, get_backend
from gpu_expander.backends.source import Signature
from gpu_expander.cli.diagnostics import exercise, sample_edges

from .jobs import Row, timed

REPLAYS = 5
COPY_BYTES = 1 << 28
COMPUTE_BOUND = ("enumerate_cuts", "factor_clusters")
"""They read a few small clusters of their arrays, so bytes a second would mean nothing."""


class _AllSeenError(Exception):
    pass


def measure(backend: str, edges: int) -> dict[str, Row]:
    """Per kernel: the bytes of its arrays, and its seconds at full width and, on native, on one and two threads."""
    real, rows, sizes = get_backend(backend), dict[str, Row](), dict[str, int]()

    def launch(signature: Signature, values: tuple[Any, ...]) -> None:
        size = sum(value.nbytes for p, value in zip(signature.parameters, values, strict=True) if p.is_array)
        size = values[0] if signature.name in COMPUTE_BOUND else size
        if size > 1.5 * sizes.get(signature.name, 0):
            sizes[signature.name] = size
            rows[signature.name] = _replay(real, signature, values) | {"bytes": size}
        real.launch(signature, values)
        if len(rows) == len(real.signatures) and sizes["add_flows"] > 16 * edges:
            raise _AllSeenError

    watched = copy.copy(real)
    vars(watched)["launch"] = launch
    with suppress(_AllSeenError):
        exercise(watched, gx.Graph.from_edges(*sample_edges(round((edges / 2) ** 0.5), 1500)), 0.01)
    source, target = (real.xp.ones(COPY_BYTES // 8, "float64") for _ in range(2))
    seconds = statistics.median(timed(lambda: target.__setitem__(slice(None), source), real)[0] for _ in range(REPLAYS))
    return {"copy": {"bytes": 2 * COPY_BYTES, "seconds": seconds}, **rows}


def _replay(be: Backend, signature: Signature, values: tuple[Any, ...]) -> Row:
    """Outputs go to copies, so the run goes on undisturbed. An iterative kernel takes one step."""
    named = dict(zip((p.name for p in signature.parameters), values, strict=True))
    if "last" in named:
        named["last"] = named["first"] + 1

    def once() -> float:
        fresh = named | {p.name: named[p.name].copy() for p in signature.parameters if p.is_written}
        be.synchronize()
        return timed(lambda: be.launch(signature, tuple(fresh.values())), be)[0]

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
