"""Looks inside public calls: how long each launch takes, and how large CuPy's pool grows."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from unittest import mock

from gpu_expander.api import fallback
from gpu_expander.backends import Backend, NativeBackend
from gpu_expander.backends.cuda import release_memory
from gpu_expander.backends.loading import DeviceKernels


@dataclass
class Seen:
    launches: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """The seconds of each, by kernel."""
    pool_bytes: int = 0

    @property
    def in_kernels(self) -> float:
        return sum(map(sum, self.launches.values()))


@contextmanager
def watching(be: Backend) -> Iterator[Seen]:
    """The figures are there afterwards. On a device, launches are timed by events, which wait for nothing."""
    seen, stamps = Seen(), list[tuple[str, Any, Any]]()

    def now() -> Any:
        if be.device is None:
            return time.perf_counter()
        event = be.xp.cuda.Event()
        event.record()
        return event

    def clocked(name: str, launch: Callable[..., None], *arguments: Any) -> None:
        start = now()
        launch(*arguments)
        stamps.append((name, start, now()))

    def release() -> None:
        if be.device is not None:
            seen.pool_bytes = max(seen.pool_bytes, be.xp.get_default_memory_pool().total_bytes())
        release_memory()

    on_host, on_device = NativeBackend.launch, DeviceKernels.__getitem__
    with (
        mock.patch.object(NativeBackend, "launch", lambda *given: clocked(given[1].name, on_host, *given)),
        mock.patch.object(DeviceKernels, "__getitem__", lambda *given: partial(clocked, given[1], on_device(*given))),
        mock.patch.object(fallback, "release_memory", release),
    ):
        yield seen
    be.synchronize()
    for name, start, end in stamps:
        seen.launches[name].append(end - start if be.device is None else be.xp.cuda.get_elapsed_time(start, end) / 1000)
