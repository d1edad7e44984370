"""Where arrays live and kernels run: ``cuda``, ``native`` or ``numpy``.

A backend is an array module and a way to launch the kernels of ``kernels/``. Algorithms are written once against it.
This folder also compiles the kernels, and holds the NumPy twin of each.

May import: nothing.
"""

import math
from functools import cache

from ..errors import BackendError, FallbackWarning, InputError, warn_caller
from .base import Array, Backend, on_device
from .cuda import CudaBackend
from .loading import has_started
from .native import NativeBackend
from .numpy_backend import NumpyBackend
from .nvrtc import NoDeviceError

__all__ = [
    "NAMES",
    "Backend",
    "CudaBackend",
    "NativeBackend",
    "NoDeviceError",
    "NumpyBackend",
    "backend_for",
    "backend_holding",
    "get_backend",
    "host_backend",
]
NAMES = ("cuda", "native", "numpy")

CORE_SECONDS, SERIAL_SHARE = 2e-6, 0.05
"""About how long one core takes for each edge in a default decomposition, and the share that more cores do not save."""
RUN_SECONDS, EDGE_SECONDS, START_SECONDS = 0.3, 2.5e-8, 1.0
"""What a device is expected to take: for the thousands of launches of a run, for each edge, and once in a process to
import CuPy and start CUDA. These are estimates, which ``make gpu-report`` can correct.
"""


def get_backend(name: str) -> Backend:
    """Only ``auto`` ever falls back."""
    if name == "auto":
        return _automatic()
    if name == "cuda":
        return CudaBackend()
    if name == "native":
        return _native()
    if name == "numpy":
        return NumpyBackend()
    raise InputError(f"backend must be auto, cuda, native or numpy, not {name!r}")


def backend_for(name: str, indices: Array, runs: float = 1) -> Backend:
    """The backend for a job that takes as long as so many default decompositions of the graph with these arcs.

    ``auto`` leaves a device graph where it is. It leaves a host graph there too, unless the device finishes sooner.
    """
    if name != "auto":
        return get_backend(name)
    if on_device(indices):
        return CudaBackend()
    try:
        native = _native()
    except BackendError:
        return _automatic()
    saving = seconds_saved(len(indices) // 2, native.width, runs)
    return _automatic(saving) if saving > 0 else native


def seconds_saved(edges: int, cores: int, runs: float) -> float:
    """How much sooner than so many cores a device should finish, if it has nothing to compile."""
    on_host = edges * CORE_SECONDS * (SERIAL_SHARE + (1 - SERIAL_SHARE) / cores)
    return runs * (on_host - RUN_SECONDS - edges * EDGE_SECONDS) - (0.0 if has_started() else START_SECONDS)


def backend_holding(array: Array) -> Backend:
    """A backend that can work on an array where it is."""
    if on_device(array):
        return CudaBackend()
    try:
        return _native()
    except BackendError:
        return NumpyBackend()


@cache
def _native() -> NativeBackend:
    return NativeBackend()


def _automatic(patience: float = math.inf) -> Backend:
    try:
        return CudaBackend(patience)
    except NoDeviceError:
        pass
    except BackendError as error:
        _say_once(f"gpu_expander is using the CPU: {error}")
    return host_backend()


def host_backend() -> Backend:
    try:
        return _native()
    except BackendError as error:
        _say_once(f"gpu_expander fell back to the slower numpy backend: {error}")
        return NumpyBackend()


@cache
def _say_once(message: str) -> None:
    warn_caller(message, FallbackWarning)
