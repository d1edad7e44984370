"""Choosing a backend, what is said when one cannot run, and compiling for a device."""

import hashlib
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import gpu_expander as gx
from gpu_expander import backends
from gpu_expander.backends import cubin, images, loading, nvrtc
from gpu_expander.backends.declarations import signatures
from gpu_expander.backends.nvrtc import _read_usage
from gpu_expander.backends.source import kernel_source, units
from gpu_expander.cli import doctor, stress
from gpu_expander.cli.main import main

from ..conftest import require
from ..standin import module
from ..standin.emulation import cubin_of
from ..support import graphs


@pytest.fixture
def fake(monkeypatch, tmp_path):
    cupy = module.make()
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(images, "SHIPPED", tmp_path / "cubins")
    backends._say_once.cache_clear()
    return cupy


def raising(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


def card_of(capability):
    return type("Device", (module.Device,), {"compute_capability": capability})


def break_device(cupy, fault):
    runtime, compiler = cupy.cuda.runtime, cupy.cuda.nvrtc
    if fault == "no driver":
        runtime.driverGetVersion = lambda: 0
    elif fault == "old CuPy":
        cupy.__version__ = "14.0.1"
    elif fault == "no NVRTC":
        compiler.getVersion = raising(RuntimeError("libnvrtc.so: cannot open"))
    elif fault == "no headers":
        cupy.arange = raising(RuntimeError("Failed to find CUDA headers. Please install CUDA toolkit headers"))
    elif fault == "wrong headers":
        cupy.arange = raising(cupy.cuda.compiler.CompileException("cannot open source file cuda_fp16.h"))
    elif fault == "Volta":
        cupy.cuda.Device = card_of("70")
    elif fault == "short cubin":
        compiler.getCUBIN = lambda program: cubin_of(program)[:-2]
    elif fault == "compile":
        compiler.compileProgram = raising(compiler.NVRTCError("NVRTC_ERROR_INVALID_OPTION"))
    else:
        runtime.getDeviceCount = raising(runtime.CUDARuntimeError(fault))


FAULTS = [
    ("no driver", "no NVIDIA driver.*Install one", False),
    ("cudaErrorNoDevice", "Check nvidia-smi", False),
    ("cudaErrorInsufficientDriver", "too old.*Update the driver", True),
    ("old CuPy", "14.1 or later", True),
    ("no NVRTC", "NVRTC does not load.*cuda13", True),
    ("compile", "could not compile the kernels for sm_90.*doctor", True),
    ("no headers", "cannot compile its own kernels.*CUDA headers.*cuda13", True),
    ("wrong headers", "cannot compile its own kernels.*cuda_fp16", True),
    ("Volta", r"this card, which is sm_70.*cuda12.*Volta.*pip uninstall", True),
    ("short cubin", "its headers need", True),
]


@pytest.mark.parametrize(("fault", "advice", "warns"), FAULTS)
def test_cuda_never_falls_back_and_auto_does(native, fake, monkeypatch, fault, advice, warns):
    monkeypatch.setattr(backends, "CORE_SECONDS", 1e6)
    break_device(fake, fault)
    with pytest.raises(gx.BackendError, match=advice):
        gx.decompose(graphs.path(3), backend="cuda")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert [gx.decompose(graphs.path(3)).backend for _ in range(2)] == ["native"] * 2
    assert len(caught) == warns


@pytest.fixture
def loaded(fake):
    """The suffix and the bytes of each image that reaches the driver."""
    seen = []

    def load(path):
        seen.append((Path(path).suffix, Path(path).read_bytes()))
        return SimpleNamespace(get_function=lambda name: SimpleNamespace(compile=lambda: None))

    fake.RawModule = load
    return seen


def test_a_short_cubin_in_the_cache_is_never_used(loaded, tmp_path):
    whole = cubin_of(kernel_source("certificates/lanczos"))
    backends.get_backend("cuda")
    (path,) = (tmp_path / "gpu_expander").glob("*lanczos-*")
    path.write_bytes(hashlib.sha256(whole[:-1]).digest() + whole[:-1])
    loading.kernels_of.cache_clear()
    backends.get_backend("cuda")
    assert loaded.count((".cubin", whole)) == 2
    assert path.read_bytes()[32:] == whole


@pytest.mark.parametrize(("card", "target"), [("130", "compute_120"), ("110", "compute_90")])
def test_a_card_that_nvrtc_does_not_know_gets_ptx(fake, loaded, card, target):
    options = []
    fake.cuda.Device = card_of(card)
    fake.cuda.nvrtc.compileProgram = lambda program, given: options.extend(given)
    backends.get_backend("cuda")
    assert f"--gpu-architecture={target}" in options
    assert sorted(loaded) == sorted((".ptx", kernel_source(unit).encode()) for unit in loading.usual_units())


def test_the_command_says_when_it_compiles_and_only_then(loaded, tmp_path, capsys):
    (tmp_path / "graph.txt").write_text("a b -1\n")
    for said in (True, False):
        loading.kernels_of.cache_clear()
        assert main(["decompose", str(tmp_path / "graph.txt"), "--backend", "cuda"]) == 2
        assert ("note: compiling the GPU kernels" in capsys.readouterr().err) == said


def test_auto_keeps_small_host_graphs_off_the_device(native, fake, loaded, tmp_path):
    (tmp_path / "graph.txt").write_text("a b\n")
    assert main(["decompose", str(tmp_path / "graph.txt")]) == 0
    assert gx.decompose(graphs.path(6)).backend == "native"
    assert loaded == []
    assert backends.backend_for("auto", fake.asarray(graphs.path(6).indices)).name == "cuda"


def arcs_of(edges):
    return np.broadcast_to(np.int32(0), 2 * edges)


@pytest.mark.parametrize(
    ("cores", "edges", "is_started", "expected"),
    [
        (2, 100_000, True, "native"),
        (2, 700_000, True, "cuda"),
        (2, 700_000, False, "native"),
        (16, 700_000, True, "native"),
        (16, 3_000_000, True, "cuda"),
        (16, 3_000_000, False, "native"),
        (16, 30_000_000, False, "cuda"),
    ],
)
def test_auto_weighs_the_device_against_the_cores(native, loaded, monkeypatch, cores, edges, is_started, expected):
    monkeypatch.setattr(backends.get_backend(native), "width", cores)
    backends.get_backend("cuda")  # This fills the cache.
    if not is_started:
        loading.kernels_of.cache_clear()
    assert backends.backend_for("auto", arcs_of(edges)).name == expected


def test_auto_compiles_only_for_a_job_that_is_worth_it(native, loaded, monkeypatch):
    monkeypatch.setattr(backends.get_backend(native), "width", 1)
    arcs = arcs_of(1_000_000)
    with pytest.warns(gx.FallbackWarning, match="CPU finishes sooner.*doctor") as caught:
        assert [backends.backend_for("auto", arcs).name for _ in range(2)] == ["native"] * 2
    assert (len(caught), loaded) == (1, [])
    assert backends.backend_for("auto", arcs, runs=1e6).name == "cuda"
    loading.kernels_of.cache_clear()  # As in a new process, which finds the cache warm.
    assert backends.backend_for("auto", arcs).name == "cuda"


def test_rare_kernels_are_compiled_at_their_first_launch(loaded):
    kernels = backends.get_backend("cuda").kernels
    assert len(loaded) == len(loading.usual_units()) < len(units())
    del loaded[:]
    assert kernels["set_flows"] is kernels["set_flows"]
    assert {image for _, image in loaded} == {cubin_of(kernel_source(unit)) for unit in loading.RARE_UNITS[0]}
    assert {unit for group in loading.RARE_UNITS for unit in group} < set(units())


@pytest.mark.parametrize(("card", "is_served"), [("80", True), ("89", True), ("75", False), ("90", False)])
def test_a_shipped_cubin_serves_its_architecture(fake, loaded, card, is_served):
    images.make_shipped((80,))
    fake.cuda.Device = card_of(card)
    backends.get_backend("cuda")
    assert (loaded == [(".cubin", cubin_of(kernel_source()))]) == is_served


@pytest.mark.parametrize("fault", ["other flags", "damaged", "old driver"])
def test_a_shipped_cubin_that_does_not_fit_is_passed_over(fake, loaded, monkeypatch, fault):
    images.make_shipped((90,))
    (path,), load = images.SHIPPED.iterdir(), fake.RawModule
    if fault == "other flags":
        monkeypatch.setattr(images, "OPTIONS", ("--fmad=true",))
    elif fault == "damaged":
        path.write_bytes(path.read_bytes()[:-9])
    else:
        refuse, whole = raising(fake.cuda.driver.CUDADriverError("INVALID_IMAGE")), cubin_of(kernel_source())
        fake.RawModule = lambda path: refuse() if Path(path).read_bytes() == whole else load(path)
    backends.get_backend("cuda")
    assert len(loaded) == len(loading.usual_units())


def test_without_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(gx.BackendError, match=r"CuPy is not installed.*cuda13"):
        gx.decompose(graphs.path(3), backend="cuda")


def test_auto_says_once_that_it_fell_back_to_numpy(fake, monkeypatch):
    break_device(fake, "no driver")
    monkeypatch.setattr(backends, "_native", raising(gx.BackendError("not built")))
    with pytest.warns(gx.FallbackWarning, match="numpy backend: not built") as caught:
        assert [gx.decompose(graphs.path(3)).backend for _ in range(2)] == ["numpy"] * 2
    assert len(caught) == 1


@pytest.fixture
def compiler():
    try:
        nvrtc.nvrtc_version()
    except backends.NoDeviceError as error:
        pytest.skip(str(error))


@pytest.mark.slow
def test_every_kernel_compiles_without_spills_or_fused_products(compiler, monkeypatch):
    """Compiling takes long, so the PTX of these compiles is looked at too."""
    real, texts, usage = nvrtc.import_cupy().cuda.nvrtc, [], {}
    get_cubin = real.getCUBIN
    monkeypatch.setattr(real, "getCUBIN", lambda program: texts.append(real.getPTX(program)) or get_cubin(program))
    for unit in units():
        image, used = nvrtc.compile_kernels("sm_90", unit)
        assert len(image) == cubin.stated_length(image)
        usage |= used
    assert set(usage) == set(signatures())
    assert [name for name in usage if usage[name].spill_bytes] == []
    assert all(0 < each.registers <= 128 and each.shared_bytes <= 48 << 10 for each in usage.values())
    assert_products_stay_apart(b"".join(texts).decode(), len(signatures()))


def assert_products_stay_apart(ptx, kernels):
    """The driver may fuse them with sums unless they carry a rounding mode, and the bytes then differ from native's."""
    assert ptx.count(".entry") == kernels
    assert "mul.rn.f64" in ptx
    assert "mul.f64" not in ptx


def test_a_virtual_architecture_gives_ptx(compiler, monkeypatch):
    monkeypatch.setattr(
        nvrtc, "kernel_source", lambda unit: "__global__ void f(double* x) { *x = x[1] * x[2] + x[3]; }"
    )
    assert_products_stay_apart(nvrtc.compile_kernels("compute_90").image.decode(), 1)


def test_a_failed_compile_fails_the_doctor(compiler, monkeypatch, capsys):
    monkeypatch.setattr(nvrtc, "kernel_source", lambda unit: kernel_source("engine/schedule") + "\nnot C++\n")
    assert main(["doctor", "--compile", "sm_90"]) == 4
    assert "could not compile" in capsys.readouterr().err


@pytest.mark.slow
def test_doctor_reports_every_backend(native, capsys):
    assert main(["doctor"]) == 0
    report, count = capsys.readouterr().out, len(signatures())
    assert all(text in report for text in ("cuda:", "numpy:", f"{count} of {count} kernels agree", "all verified"))
    assert "all give the same bytes" in report


@pytest.mark.parametrize(("fault", "is_excused"), [(fault, not warns) for fault, _, warns in FAULTS])
def test_only_a_missing_device_is_excused(fake, monkeypatch, capsys, fault, is_excused):
    break_device(fake, fault)
    monkeypatch.setattr(doctor, "NAMES", ("cuda",))
    assert main(["doctor"]) == (0 if is_excused else 1)
    assert ("FAILED" in capsys.readouterr().out) != is_excused
    with pytest.raises(pytest.skip.Exception if is_excused else gx.BackendError):
        require("cuda")


@pytest.mark.parametrize(("text", "status"), [(None, 0), ("import absent_part_of_cupy", 1), ("raise OSError('x')", 1)])
def test_only_a_missing_cupy_is_excused(monkeypatch, tmp_path, text, status):
    monkeypatch.setitem(sys.modules, "cupy", None)
    if text:
        del sys.modules["cupy"]
        (tmp_path / "cupy.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(doctor, "NAMES", ("cuda",))
    assert main(["doctor"]) == status


def test_doctor_fails_on_one_differing_bit(native, monkeypatch, capsys):
    calls = []

    def flaky(*arguments, **keywords):
        calls.append(gx.decompose(*arguments, **keywords))
        calls[-1].bounds.view("int64")[0] ^= len(calls) == 3
        return calls[-1]

    monkeypatch.setattr(stress, "decompose", flaky)
    monkeypatch.setattr(doctor, "NAMES", (native,))
    assert main(["doctor"]) == 1
    assert "run 3 on native differs from run 1 on native in its bounds\n" in capsys.readouterr().out


def test_a_helper_that_was_not_inlined_hides_no_kernel_in_the_log():
    def properties(name, spills):
        return (
            f"Function properties for {name}\n 0 bytes stack frame, {spills} bytes spill stores, 0 bytes spill loads\n"
        )

    def kernel(name, registers):
        return f"Compiling entry function '{name}' for 'sm_75'\n{properties(name, 0)}Used {registers} registers\n"

    log = kernel("first", 30) + properties("_Z6helperv", 8) + kernel("second", 40)
    assert _read_usage(log) == {"first": (30, 0, 0), "second": (40, 0, 0)}
