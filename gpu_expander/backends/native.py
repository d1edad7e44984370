"""The kernels compiled for the host, called through ctypes."""

import ctypes
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import BackendError
from .base import Array
from .compiled import CompiledBackend, c_type
from .declarations import Signature
from .source import source_digest

_REINSTALL = "Install a C++17 compiler with OpenMP (such as g++) and reinstall gpu_expander with --no-cache-dir."


@cache
def load_library() -> ctypes.CDLL:
    """The build for wide vectors where there is one and the processor can run it, else the portable build."""
    folder = Path(__file__).parent
    if not (folder / "kernels-portable.so").exists():
        raise BackendError(f"the native kernels were not built when the package was installed. {_REINSTALL}")
    try:
        library = ctypes.CDLL(str(folder / "kernels-portable.so"))
        if (folder / "kernels-avx2.so").exists() and library.gx_has_avx2():
            library = ctypes.CDLL(str(folder / "kernels-avx2.so"))
    except OSError as error:
        raise BackendError(f"the native kernels do not load ({error}). {_REINSTALL}") from error
    library.gx_digest.restype = ctypes.c_char_p
    if library.gx_digest().decode() != source_digest():
        raise BackendError("the native kernels were built from other sources. Run `make setup`, or reinstall.")
    return library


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
        self.width = max(self.threads, 1)

    @property
    def threads(self) -> int:
        """How many threads a kernel uses; 0 in a build without OpenMP."""
        return int(self.library.gx_threads())

    def address(self, array: Array) -> int:
        """The buffer protocol is several times faster than ``array.ctypes``, but takes no empty or read-only array."""
        try:
            return ctypes.addressof(ctypes.c_char.from_buffer(array))
        except (TypeError, ValueError):
            return int(array.ctypes.data)

    def launch(self, signature: Signature, count: int, arguments: list[Any]) -> None:
        getattr(self.library, signature.name)(*arguments)
