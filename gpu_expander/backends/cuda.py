"""The kernels on a CUDA device, through CuPy, on the current device and stream."""

import ctypes
import hashlib
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import BackendError
from .base import Array, on_device
from .compiled import CompiledBackend
from .cubin import is_whole
from .declarations import Signature, Struct, Value, signatures
from .nvrtc import INSTALL, OPTIONS, compile_kernels, import_cupy, is_ptx, nvrtc_version, target_for
from .source import BLOCK, source_digest

_USE_CPU = 'backend="native" (--backend native)'
_LOG = logging.getLogger("gpu_expander")


class NoDeviceError(BackendError):
    """There is no driver or no device, which is no news on a machine without a GPU."""


class CudaBackend(CompiledBackend):
    name = "cuda"
    teams_per_core = 4
    """A multiprocessor holds at least two blocks of any kernel, and more of most."""

    def __init__(self) -> None:
        super().__init__()
        self.xp = import_cupy()
        self.device = _current_device(self.xp)
        self.width = _multiprocessors(self.xp, self.device)
        with self.working():
            self.kernels = _load_kernels(self.xp, self.device)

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
        try:
            with super().working():
                yield
        except (cuda.memory.OutOfMemoryError, cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            if isinstance(error, MemoryError) or "out of memory" in str(error).lower():
                raise BackendError(
                    f"the device ran out of memory ({error}). A run needs up to about 240 bytes an edge. "
                    f"Free the device, choose a larger one, or use {_USE_CPU}."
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
    return int(cupy.cuda.runtime.getDeviceProperties(device)["multiProcessorCount"])


@cache
def _load_kernels(cupy: Any, device: int) -> dict[str, Any]:
    target = target_for(int(cupy.cuda.Device(device).compute_capability))
    # CuPy compiles even this. If it cannot, `auto` has to learn so now, while it can still fall back.
    cupy.arange(1, dtype="int32")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("kernels.ptx" if is_ptx(target) else "kernels.cubin")
        path.write_bytes(_cached_image(target))
        module = cupy.RawModule(path=str(path))
        kernels = {name: module.get_function(name) for name in signatures()}
        for kernel in kernels.values():
            kernel.compile()  # CuPy loads lazily, and the file is about to go.
    return kernels


def _cached_image(target: str) -> bytes:
    """Compiling takes seconds, so the result is kept behind its checksum.

    A cache that does not work is ignored, and so is a cubin in it that is shorter than its headers say.
    """
    key = hashlib.sha256(repr((source_digest(), OPTIONS, nvrtc_version())).encode()).hexdigest()[:16]
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gpu_expander"
    path = folder / f"{target}-{key}"
    with suppress(OSError):
        stored = path.read_bytes()
        checksum, image = stored[:32], stored[32:]
        if checksum == hashlib.sha256(image).digest() and (is_ptx(target) or is_whole(image)):
            return image
    _LOG.info("compiling the GPU kernels for %s. This first run may take a minute longer; later ones do not.", target)
    image = compile_kernels(target).image
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(hashlib.sha256(image).digest() + image)
    return image
