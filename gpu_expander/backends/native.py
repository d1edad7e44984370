"""The kernels compiled for the host, called through ctypes."""

import ctypes
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import BackendError
from .base import Array
from .compiled import CompiledBackend, c_type
from .declarations import Signature
from .source import library_name, source_digest

_REINSTALL = "Install a C++17 compiler (such as g++) and reinstall gpu_expander with --no-cache-dir."


@cache
def load_library() -> ctypes.CDLL:
    """The build for wide vectors where there is one and the processor can run it, else the portable build."""
    portable, wide = (Path(__file__).parent / library_name(variant, sys.platform) for variant in ("portable", "avx2"))
    if not portable.exists():
        raise BackendError(f"the native kernels were not built when the package was installed. {_REINSTALL}")
    try:
        library = ctypes.CDLL(str(portable))
        if wide.exists() and library.gx_has_avx2():
            library = ctypes.CDLL(str(wide))
    except OSError as error:
        raise BackendError(f"the native kernels do not load ({error}). {_REINSTALL}") from error
    library.gx_digest.restype = ctypes.c_char_p
    if library.gx_digest().decode() != source_digest():
        raise BackendError("the native kernels were built from other sources. Run `make setup`, or reinstall.")
    return library


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _allowed_threads() -> int:
    """Users and job runners limit numerical libraries by OpenMP's variable, so it counts here too."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(int(asked), 1024) if asked.isdecimal() and int(asked) else usable_cores()


class NativeBackend(CompiledBackend):
    name = "native"
    launch_work = 24_000

    def __init__(self) -> None:
        super().__init__()
        self.library = load_library()
        for signature in self.signatures.values():
            function = getattr(self.library, signature.name)
            function.argtypes = [c_type(parameter) for parameter in signature.parameters]
            function.restype = None
        self.use_threads(_allowed_threads())

    def use_threads(self, count: int) -> None:
        """The threads belong to the library, so this holds for the whole process."""
        self.library.gx_set_threads(count)
        self.width = count

    def address(self, array: Array) -> int:
        """The buffer protocol is several times faster than ``array.ctypes``, but takes no empty or read-only array."""
        try:
            return ctypes.addressof(ctypes.c_char.from_buffer(array))
        except (TypeError, ValueError):
            return int(array.ctypes.data)

    def launch(self, signature: Signature, count: int, arguments: list[Any]) -> None:
        getattr(self.library, signature.name)(*arguments)
