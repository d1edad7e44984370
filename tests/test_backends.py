"""Choosing a backend, what is said when one cannot run, and compiling for a device."""

import sys
import warnings

import pytest

import gpu_expander as gx
from gpu_expander import backends
from gpu_expander.backends import nvrtc
from gpu_expander.backends.source import kernel_source, signatures
from gpu_expander.cli.main import main

from . import graphs
from .standin import module


@pytest.fixture
def fake(monkeypatch, tmp_path):
    cupy = module.make()
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    backends._say_once.cache_clear()
    return cupy


def raising(error):
    def fail(*arguments):
        raise error

    return fail


def break_device(cupy, fault):
    runtime, compiler = cupy.cuda.runtime, cupy.cuda.nvrtc
    if fault == "no driver":
        runtime.driverGetVersion = lambda: 0
    elif fault == "old CuPy":
        cupy.__version__ = "14.0.1"
    elif fault == "no NVRTC":
        compiler.getVersion = raising(RuntimeError("libnvrtc.so: cannot open"))
    elif fault == "compile":
        compiler.compileProgram = raising(compiler.NVRTCError("NVRTC_ERROR_INVALID_OPTION"))
    else:
        runtime.getDeviceCount = raising(runtime.CUDARuntimeError(fault))


@pytest.mark.parametrize(
    ("fault", "advice", "warns"),
    [
        ("no driver", "no NVIDIA driver.*Install one", False),
        ("cudaErrorNoDevice", "Check nvidia-smi", False),
        ("cudaErrorInsufficientDriver", "too old.*Update the driver", True),
        ("old CuPy", "14.1 or later", True),
        ("no NVRTC", "NVRTC does not load.*cuda13", True),
        ("compile", "could not compile the kernels for sm_90.*doctor", True),
    ],
)
def test_cuda_never_falls_back_and_auto_does(native, fake, fault, advice, warns):
    break_device(fake, fault)
    with pytest.raises(gx.BackendError, match=advice):
        gx.decompose(graphs.path(3), backend="cuda")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert [gx.decompose(graphs.path(3)).backend for _ in range(2)] == ["native"] * 2
    assert len(caught) == warns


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
    except gx.BackendError as error:
        pytest.skip(str(error))


def test_every_kernel_compiles_without_spills(compiler):
    usage = nvrtc.compile_kernels("sm_90").usage
    assert set(usage) == set(signatures())
    assert [name for name in usage if usage[name].spill_bytes] == []
    assert all(0 < each.registers <= 128 and each.shared_bytes <= 48 << 10 for each in usage.values())


def test_a_failed_compile_fails_the_doctor(compiler, monkeypatch, capsys):
    monkeypatch.setattr(nvrtc, "kernel_source", lambda: kernel_source() + "\nnot C++\n")
    assert main(["doctor", "--compile", "sm_90"]) == 4
    assert "could not compile" in capsys.readouterr().err


def test_doctor_reports_every_backend(native, capsys):
    assert main(["doctor"]) == 0
    report, count = capsys.readouterr().out, len(signatures())
    assert all(text in report for text in ("cuda:", "numpy:", f"{count} of {count} kernels agree", "all verified"))
