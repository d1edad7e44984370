"""``gpu-expander doctor``: what is installed, and whether it computes correctly."""

import os
import platform
from argparse import Namespace

import numpy as np
import scipy

from .. import __version__
from ..api.result import Decomposition
from ..api.verify import verify
from ..backends import NAMES, Backend, CudaBackend, NativeBackend, NoDeviceError, get_backend
from ..backends.cubin import stated_length
from ..backends.declarations import signatures
from ..backends.nvrtc import compile_kernels, import_cupy, is_ptx, nvrtc_version
from ..backends.source import source_digest, units
from ..errors import BackendError
from ..graphs.graph import Graph
from . import stress
from .diagnostics import TwinCheck, exercise, sample_edges

SAMPLE = (100, 9000, 150)
"""The sample's mesh side, hub degree and clique: large enough for clusters of several tiles, for a hub that tiles
share, and for a front that teams share.
"""
QUICK_SAMPLE = (70, 1100, 150)
"""About the smallest that reaches every kernel, for a run under a sanitizer."""
SAMPLE_PHI = 0.01


def doctor(options: Namespace) -> int:
    if options.compile:
        for architecture in options.compile:
            _compile(architecture)
        return 0
    print(describe_machine())
    graph, healthy, compiled = Graph.from_edges(*sample_edges(*(QUICK_SAMPLE if options.quick else SAMPLE))), True, {}
    for name in NAMES:
        try:
            be = get_backend(name)
        except NoDeviceError as error:
            print(f"\n{name}: not available: {error}")
            continue
        except Exception as error:
            print(f"\n{name}: does not load")
            healthy &= _passes([f"{type(error).__name__}: {error}"])
            continue
        print(f"\n{name}: {describe_backend(be)}")
        try:
            result, faults = _check_alone(be, graph)
            if name != "numpy":
                compiled[be] = result
        except Exception as error:  # Whatever breaks belongs in the report.
            faults = [f"{type(error).__name__}: {error}"]
        healthy &= _passes(faults)
    if compiled:
        try:
            faults = _check_together(compiled, options.quick)
        except Exception as error:
            faults = [f"{type(error).__name__}: {error}"]
        healthy &= _passes(faults)
    print(
        "\nEvery available backend passed."
        if healthy
        else "\nA check FAILED. Please attach this report to a bug ticket."
    )
    return 0 if healthy else 1


def _passes(faults: list[str]) -> bool:
    for fault in faults:
        print(f"  FAILED: {fault}")
    return not faults


def _check_alone(be: Backend, graph: Graph) -> tuple[Decomposition, list[str]]:
    """Each kernel against its twin, and a decomposition against the verifier. On a device, this fills the cache."""
    if isinstance(be, CudaBackend):
        with be.working():
            be.kernels.prepare(units())
    check, faults = TwinCheck(be), {}
    result = exercise(be if be.name == "numpy" else check.backend, graph, SAMPLE_PHI)
    if be.name != "numpy":
        faults = dict.fromkeys(signatures().keys() - check.checked.keys(), "it was never launched") | check.faults
        print(f"  {len(signatures()) - len(faults)} of {len(signatures())} kernels agree with their NumPy twins")
    proven = bool(verify(graph, result))
    print(f"  end to end: {result.num_clusters} clusters, epsilon {result.epsilon:.4f}{', all verified' * proven}")
    return result, [f"{kernel}: {fault}" for kernel, fault in faults.items()] + ["the clusters do not verify"] * (
        not proven
    )


def _check_together(results: dict[Backend, Decomposition], is_quick: bool) -> list[str]:
    """The compiled backends must agree in every byte: on the sample, and again and again on a graph that fills them."""
    backends, (first, *others) = list(results), results.values()
    names = " and ".join(be.name for be in backends)
    faults = [
        f"on the small sample, they differ in their {found}"
        for other in others
        if (found := stress.differences(first, other))
    ]
    if is_quick:
        return faults
    graph, tiles = stress.large_sample(backends)
    print(f"\n{names}: {stress.REPEATS} runs on {graph.num_edges:,} edges, in over {tiles:,} tiles", flush=True)
    faults += stress.disagreements(graph, SAMPLE_PHI, backends)
    if not faults:
        print("  all give the same bytes")
    return faults


def describe_machine() -> str:
    try:
        cupy = f"CuPy {import_cupy().__version__}, NVRTC {nvrtc_version()}"
    except BackendError:
        cupy = "no usable CuPy"
    memory = (
        os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30 if hasattr(os, "sysconf") else float("nan")
    )
    return (
        f"gpu_expander {__version__}, kernels {source_digest()}\n"
        f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}, {cupy}\n"
        f"{platform.platform()}, {os.cpu_count()} cores, {memory:.1f} GiB"
    )


def describe_backend(be: Backend) -> str:
    if isinstance(be, CudaBackend):
        runtime = be.xp.cuda.runtime
        properties, (free, memory) = runtime.getDeviceProperties(be.device), runtime.memGetInfo()
        return (
            f"device {be.device}, {properties['name'].decode()}, sm_{properties['major']}{properties['minor']}, "
            f"{free / 2**30:.1f} of {memory / 2**30:.1f} GiB free, "
            f"driver {runtime.driverGetVersion()}, runtime {runtime.runtimeGetVersion()}"
        )
    if isinstance(be, NativeBackend):
        return f"{be.width} thread{'s' * (be.width != 1)}"
    return "available"


def _compile(architecture: str) -> None:
    image, usage = compile_kernels(architecture)
    if is_ptx(architecture):
        print(f"{architecture}, NVRTC {nvrtc_version()}: {len(image):,} bytes of PTX")
        return
    missing = signatures().keys() - usage.keys()
    if missing:
        raise BackendError(f"the compiler's log for {architecture} does not mention {', '.join(sorted(missing))}")
    print(f"{architecture}, NVRTC {nvrtc_version()}: {len(signatures())} kernels compiled")
    print(f"  the cubin is whole: {len(image):,} bytes, and its headers need {stated_length(image):,}")
    print(f"  {'kernel':20} {'registers':>9} {'spill bytes':>12} {'shared bytes':>13}")
    for name in signatures():
        print(f"  {name:20} {usage[name].registers:9} {usage[name].spill_bytes:12} {usage[name].shared_bytes:13}")
