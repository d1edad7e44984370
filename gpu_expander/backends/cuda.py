"""The kernels on a CUDA device, through CuPy, on the current device and stream."""

import ctypes
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from ..errors import BackendError
from .base import Array, on_device
from .compiled import CompiledBackend
from .declarations import Signature, Struct, Value
from .loading import kernels_of
from .nvrtc import INSTALL, NoDeviceError, import_cupy
from .source import BLOCK

_USE_CPU = 'backend="native" (--backend native)'
WAITING_CAPABILITY = 70
"""The oldest card whose memory model lets blocks wait for each other. Older ones take one phase a launch."""
_HAVE_WORKED: set[tuple[Any, int]] = set()


class DeviceMemoryError(BackendError):
    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.cause} Free the device, choose a larger one, or use {_USE_CPU}."


class CudaBackend(CompiledBackend):
    name = "cuda"
    device: int
    teams_per_core = 4
    """A multiprocessor holds at least two blocks of any kernel, and more of most."""
    sets_at_once = 1
    team_work = 1 << 24
    most_phases = 2048
    """A card that drives a display ends a launch after about 2 s. These two aim at a twentieth of that."""

    def __init__(self, patience: float = math.inf) -> None:
        """``patience`` is the most seconds of compiling that the job is worth."""
        super().__init__()
        self.xp = import_cupy()
        self.device = _current_device(self.xp)
        self.width = _multiprocessors(self.xp, self.device)
        with self.working():
            if int(self.xp.cuda.Device(self.device).compute_capability) < WAITING_CAPABILITY:
                self.most_phases = 1
            self.kernels = kernels_of(self.xp, self.device)
            if (seconds := self.kernels.seconds_to_start()) > patience:
                raise BackendError(
                    f"the GPU would first compile for about {seconds:.0f} s, and the CPU finishes sooner. "
                    "Run `gpu-expander doctor` once to fill the cache."
                )
            self.kernels.start()

    def address(self, array: Array) -> int:
        return int(array.data.ptr)

    def launch(self, signature: Signature, count: int, arguments: list[Any]) -> None:
        typed = tuple(map(_by_value, signature.parameters, arguments))
        self.kernels[signature.name]((-(-count // signature.per_block),), (BLOCK,), typed)

    def asarray(self, array: Array) -> Array:
        if not on_device(array):
            return self.xp.asarray(np.ascontiguousarray(array))
        if array.size and array.device.id != self.device:
            raise BackendError(
                f"an input is on device {array.device.id}, but the current device is {self.device}. "
                f"Make the call under `with cupy.cuda.Device({array.device.id}):`."
            )
        return self.xp.ascontiguousarray(array)

    def synchronize(self) -> None:
        self.xp.cuda.get_current_stream().synchronize()

    @contextmanager
    def working(self) -> Iterator[None]:
        cuda = self.xp.cuda
        _HAVE_WORKED.add((self.xp, self.device))
        try:
            with super().working():
                yield
        except (cuda.memory.OutOfMemoryError, cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            if isinstance(error, MemoryError) or "out of memory" in str(error).lower():
                raise DeviceMemoryError(self._shortage(error)) from error
            if re.search("launch.?time", str(error), re.IGNORECASE):
                raise BackendError(
                    f"the driver ended a launch that ran too long ({error}), as it does after about 2 s on a card that "
                    "drives a display. CUDA cannot be used again in this process. Start a new one on a card without a "
                    f"display, or on a less busy one, or use {_USE_CPU}."
                ) from error
            raise BackendError(
                f"the device failed ({error}). Report this with the output of `gpu-expander doctor`, "
                f"and use {_USE_CPU}."
            ) from error
        except (RuntimeError, cuda.compiler.CompileException) as error:
            if isinstance(error, BackendError) or (isinstance(error, RuntimeError) and "headers" not in str(error)):
                raise
            raise BackendError(
                f"CuPy cannot compile its own kernels ({error}). The extras bring the CUDA headers that it needs. "
                f"{INSTALL} Or use {_USE_CPU}."
            ) from error

    def _shortage(self, error: Exception) -> str:
        asked = re.search(r"allocating ([\d,]+) bytes", str(error))
        held, (free, whole) = self.xp.get_default_memory_pool().used_bytes(), self.xp.cuda.runtime.memGetInfo()
        needed = held + (int(asked[1].replace(",", "")) if asked else 0)
        return (
            f"the device ran out of memory. This step needed at least {needed / 2**20:,.0f} MiB, and "
            f"{(held + free) / 2**20:,.0f} of its {whole / 2**20:,.0f} MiB were free for CuPy. A whole run needs up to "
            "about 400 bytes an edge and 1 GB more, by an estimate."
        )


def _by_value(declared: Value | Struct, value: Any) -> Any:
    """CuPy passes a NumPy array of one element as its bytes, and a Python int as 64 bits whatever the kernel takes."""
    if isinstance(declared, Struct):
        return np.frombuffer(value, f"V{ctypes.sizeof(value)}")
    return np.dtype("uint64" if declared.is_array else declared.dtype).type(value)


def _current_device(cupy: Any) -> int:
    runtime = cupy.cuda.runtime
    try:
        driver = runtime.driverGetVersion()
        if not driver:
            raise NoDeviceError(f"no NVIDIA driver was found. Install one, or use {_USE_CPU}.")
        runtime.getDeviceCount()
        return int(runtime.getDevice())
    except runtime.CUDARuntimeError as error:
        if "InsufficientDriver" in str(error):
            raise BackendError(
                f"the NVIDIA driver is too old for this CuPy ({error}). Update the driver, or change CuPy. {INSTALL}"
            ) from error
        failure = NoDeviceError if "NoDevice" in str(error) else BackendError
        raise failure(
            f"no CUDA device can be used ({error}). Check nvidia-smi and CUDA_VISIBLE_DEVICES, or use {_USE_CPU}."
        ) from error


@cache
def _multiprocessors(cupy: Any, device: int) -> int:
    runtime = cupy.cuda.runtime
    return int(runtime.deviceGetAttribute(runtime.cudaDevAttrMultiProcessorCount, device))


def release_memory() -> None:
    """Give the free blocks of CuPy's pool back, on the devices that have worked since the last time."""
    while _HAVE_WORKED:
        cupy, device = _HAVE_WORKED.pop()
        # A device that has failed fails here too, and the first error is the one to report.
        with suppress(cupy.cuda.runtime.CUDARuntimeError), cupy.cuda.Device(device):
            cupy.get_default_memory_pool().free_all_blocks()
