"""Gets the kernels onto a device: from a shipped cubin, from the cache, or by compiling just those that are needed."""

import logging
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from . import images
from .declarations import signatures
from .native import usable_cores
from .nvrtc import is_ptx, target_for
from .source import units

RARE_UNITS = (
    ("certificates/transport", "certificates/draining", "solver/multigrid"),
    ("multilevel/supply_flow",),
    ("multilevel/agglomeration", "multilevel/modularity_moves", "multilevel/normalized_moves"),
    ("trees/sparsification",),
)
"""The files of kernels that many decompositions do without. Each group is compiled at its first launch."""

UNIT_SECONDS = 2.0
CUPY_SECONDS = 2.0
"""About how long one core compiles a file of our kernels, and all of CuPy's that a run needs."""

_LOG = logging.getLogger("gpu_expander")


def usual_units() -> list[str]:
    return [unit for unit in units() if not any(unit in group for group in RARE_UNITS)]


class DeviceKernels:
    """The kernels of one device, by name."""

    def __init__(self, cupy: Any, device: int) -> None:
        self.cupy, capability = cupy, int(cupy.cuda.Device(device).compute_capability)
        self.target = target_for(capability)
        self._functions: dict[str, Any] = {}
        self._missing = set(units())
        self._is_started = False
        self._mark = images.cache_folder() / f"{self.target}-started-with-cupy-{cupy.__version__}"
        if (image := images.shipped_image(capability)) is not None:
            with suppress(cupy.cuda.driver.CUDADriverError):  # The driver is older than the cubin's compiler.
                self._load(image, ".cubin", units())

    def __getitem__(self, name: str) -> Any:
        if name not in self._functions:
            unit = signatures()[name].unit
            self.prepare(next((group for group in RARE_UNITS if unit in group), [unit]))
        return self._functions[name]

    def seconds_to_start(self) -> float:
        """An estimate of the compiling that a first decomposition has to wait for."""
        if self._is_started:
            return 0.0
        ours = sum(unit in self._missing and not images.cached_image(self.target, unit) for unit in usual_units())
        return UNIT_SECONDS * -(-ours // usable_cores()) + (0.0 if self._mark.exists() else CUPY_SECONDS)

    def start(self) -> None:
        """Whatever keeps the device from working shows here, while ``auto`` can still fall back."""
        if not self._is_started:
            self.cupy.arange(1, dtype="int32")  # CuPy compiles even this.
            self.prepare(usual_units())
            images.store(self._mark, b"")
            self._is_started = True

    def prepare(self, wanted: Iterable[str]) -> None:
        """Load these files of kernels, and compile on all cores those that are not in the cache."""
        suffix, cold = ".ptx" if is_ptx(self.target) else ".cubin", []
        for unit in sorted(self._missing.intersection(wanted)):
            if (image := images.cached_image(self.target, unit)) is None:
                cold.append(unit)
            else:
                self._load(image, suffix, [unit])
        if not cold:
            return
        _LOG.info("compiling the GPU kernels for %s. Later runs find them in a cache.", self.target)
        pool = ThreadPoolExecutor(usable_cores())
        try:
            jobs = {unit: pool.submit(images.fresh_image, self.target, unit) for unit in cold}
            for done, (unit, job) in enumerate(jobs.items(), 1):
                self._load(job.result(), suffix, [unit])
                _LOG.info("compiled %d of %d: %s", done, len(cold), unit)
        finally:
            pool.shutdown(cancel_futures=True)

    def _load(self, image: bytes, suffix: str, held: Iterable[str]) -> None:
        held = set(held)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "kernels").with_suffix(suffix)
            path.write_bytes(image)
            module = self.cupy.RawModule(path=str(path))
            functions = {name: module.get_function(name) for name, each in signatures().items() if each.unit in held}
            for function in functions.values():
                function.compile()  # CuPy loads lazily, and the file is about to go.
        self._functions |= functions
        self._missing -= held


@cache
def kernels_of(cupy: Any, device: int) -> DeviceKernels:
    return DeviceKernels(cupy, device)


def has_started() -> bool:
    """Whether this process has made a device ready before."""
    return kernels_of.cache_info().currsize > 0
