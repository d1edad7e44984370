"""Compiles the kernels for a device. This needs CuPy's NVRTC bindings, but no driver and no device."""

import importlib
import re
from typing import Any, NamedTuple

from ..errors import BackendError
from .cubin import is_whole, restore_last_byte, stated_length
from .source import kernel_source

OPTIONS = ("--std=c++17", "--fmad=false", "--no-source-include", "-default-device", "--ptxas-options=-v")
"""No fused multiply-adds, so that the device rounds as the host does, and no headers from the current folder.

NVRTC 12 takes a lambda with an ``auto`` parameter for host code, unless device code is the default.
"""

UNINSTALL = "Two CuPy packages break each other, so run `pip uninstall cupy-cuda12x cupy-cuda13x` first."
INSTALL = (
    'Install ".[cuda13]" with pip, or ".[cuda12]" if the driver is older than CUDA 13 or the card is older than Turing '
    f"(Pascal or Volta, whatever version nvidia-smi shows). {UNINSTALL}"
)
_USAGE = re.compile(
    r"entry function '(\w+)'.*?Function properties for \1\s.*?(\d+) bytes spill stores, (\d+) bytes spill loads"
    r".*?Used (\d+) registers([^\n]*)",
    re.DOTALL,
)
"""Only of kernels. A helper that was not inlined has properties in the log too, but no registers of its own."""


class NoDeviceError(BackendError):
    """There is no CuPy, no driver or no device, which is no news on a machine without a GPU."""


class Usage(NamedTuple):
    registers: int
    spill_bytes: int
    shared_bytes: int


class Compiled(NamedTuple):
    image: bytes
    """A cubin, or PTX for the driver to finish."""
    usage: dict[str, Usage]


def import_cupy() -> Any:
    try:
        cupy = importlib.import_module("cupy")
    except (ImportError, OSError) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise NoDeviceError(f"CuPy is not installed. {INSTALL}") from error
        raise BackendError(f"CuPy does not load ({error}). {INSTALL}") from error
    if tuple(int(part) for part in re.findall(r"\d+", cupy.__version__)[:2]) < (14, 1):
        raise BackendError(f"CuPy {cupy.__version__} is too old; 14.1 or later is needed. {INSTALL}")
    return cupy


def nvrtc_version() -> str:
    nvrtc = import_cupy().cuda.nvrtc
    try:
        return ".".join(map(str, nvrtc.getVersion()))
    except (OSError, RuntimeError) as error:
        raise BackendError(f"NVRTC does not load ({error}). {INSTALL}") from error


def target_for(capability: int) -> str:
    """What to compile for a card, such as 89 for sm_89. One that NVRTC does not know yet gets the newest PTX."""
    version = nvrtc_version()
    known = import_cupy().cuda.nvrtc.getSupportedArchs()
    if capability in known:
        return f"sm_{capability}"
    if capability < min(known):
        raise BackendError(f"NVRTC {version} no longer compiles for this card, which is sm_{capability}. {INSTALL}")
    return f"compute_{max(each for each in known if each < capability)}"


def is_ptx(target: str) -> bool:
    return target.startswith("compute_")


def compile_kernels(target: str, unit: str | None = None) -> Compiled:
    """Compile one file of kernels, or all: to a cubin for a target such as ``sm_90``, or to PTX for ``compute_90``."""
    version = nvrtc_version()
    nvrtc = import_cupy().cuda.nvrtc
    if not re.fullmatch(r"(sm|compute)_\d+[a-z]?", target):
        raise BackendError(f"{target!r} is no architecture; write one like sm_90")
    program = nvrtc.createProgram(kernel_source(unit), "kernels.cu", [], [])
    try:
        nvrtc.compileProgram(program, [f"--gpu-architecture={target}", *OPTIONS])
        if is_ptx(target):
            return Compiled(bytes(nvrtc.getPTX(program)), {})
        image = restore_last_byte(bytes(nvrtc.getCUBIN(program)))
        if not is_whole(image):
            raise BackendError(
                f"NVRTC {version} gave a cubin of {len(image)} bytes for {target}, and its headers need "
                f"{stated_length(image)}. Report this with the output of `gpu-expander doctor`."
            )
        return Compiled(image, _read_usage(nvrtc.getProgramLog(program)))
    except nvrtc.NVRTCError as error:
        known = ", ".join(f"sm_{each}" for each in nvrtc.getSupportedArchs())
        raise BackendError(
            f"NVRTC {version} could not compile the kernels for {target}. It knows {known}. If that includes yours, "
            f"report this with the output of `gpu-expander doctor`. Otherwise: {INSTALL}\n"
            f"{nvrtc.getProgramLog(program).strip()}"
        ) from error
    finally:
        nvrtc.destroyProgram(program)


def _read_usage(log: str) -> dict[str, Usage]:
    return {
        name: Usage(int(registers), int(stores) + int(loads), sum(map(int, re.findall(r"(\d+) bytes smem", rest))))
        for name, stores, loads, registers, rest in _USAGE.findall(log)
    }
