"""Compiles the kernels for a device. This needs CuPy's NVRTC bindings, but no driver and no device."""

import importlib
import re
from typing import Any, NamedTuple

from ..errors import BackendError
from .source import kernel_source

OPTIONS = ("--std=c++17", "--fmad=false", "--ptxas-options=-v")
"""No fused multiply-adds, so that the device rounds as the host does."""

INSTALL = 'Install the extra for your driver: pip install ".[cuda13]" or ".[cuda12]" (nvidia-smi shows which).'
_USAGE = re.compile(
    r"Function properties for (\w+)\s.*?(\d+) bytes spill stores, (\d+) bytes spill loads"
    r".*?Used (\d+) registers([^\n]*)",
    re.DOTALL,
)


class Usage(NamedTuple):
    registers: int
    spill_bytes: int
    shared_bytes: int


class Compiled(NamedTuple):
    cubin: bytes
    usage: dict[str, Usage]


def import_cupy() -> Any:
    try:
        cupy = importlib.import_module("cupy")
    except ImportError as error:
        raise BackendError(f"CuPy is not installed, or does not load ({error}). {INSTALL}") from error
    if tuple(int(part) for part in re.findall(r"\d+", cupy.__version__)[:2]) < (14, 1):
        raise BackendError(f"CuPy {cupy.__version__} is too old; 14.1 or later is needed. {INSTALL}")
    return cupy


def nvrtc_version() -> str:
    nvrtc = import_cupy().cuda.nvrtc
    try:
        return ".".join(map(str, nvrtc.getVersion()))
    except (OSError, RuntimeError) as error:
        raise BackendError(f"NVRTC does not load ({error}). {INSTALL}") from error


def compile_kernels(architecture: str, source: str | None = None) -> Compiled:
    """Compile for an architecture such as ``sm_90``."""
    version = nvrtc_version()
    nvrtc = import_cupy().cuda.nvrtc
    if not re.fullmatch(r"sm_\d+[a-z]?", architecture):
        raise BackendError(f"{architecture!r} is no architecture; write one like sm_90")
    program = nvrtc.createProgram(source or kernel_source(), "kernels.cu", [], [])
    try:
        nvrtc.compileProgram(program, [f"--gpu-architecture={architecture}", *OPTIONS])
        return Compiled(bytes(nvrtc.getCUBIN(program)), _read_usage(nvrtc.getProgramLog(program)))
    except nvrtc.NVRTCError as error:
        raise BackendError(
            f"NVRTC {version} could not compile the kernels for {architecture}. If it does not know that device, use "
            "the other extra: [cuda12] for older ones, [cuda13] for newer. Otherwise report this with the output of "
            f"`gpu-expander doctor`.\n{nvrtc.getProgramLog(program).strip()}"
        ) from error
    finally:
        nvrtc.destroyProgram(program)


def _read_usage(log: str) -> dict[str, Usage]:
    return {
        name: Usage(int(registers), int(stores) + int(loads), sum(map(int, re.findall(r"(\d+) bytes smem", rest))))
        for name, stores, loads, registers, rest in _USAGE.findall(log)
    }
