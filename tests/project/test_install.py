"""Wheels built as users build them work outside the checkout, with or without a compiler."""

import json
import os
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest

from gpu_expander.backends import build as compiling

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]


def build(source, kind, folder, **variables):
    pytest.importorskip("hatchling")
    command = [sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", folder / kind]
    subprocess.run(command, cwd=source, env=os.environ | variables, check=True, capture_output=True)
    return next((folder / kind).iterdir())


def quick_compiler(folder):
    """These tests are about packaging, and optimising would take most of their time."""
    compiler = folder / "c++"
    compiler.write_text('#!/bin/sh\nexec c++ "$@" -O0\n')
    compiler.chmod(0o755)
    return str(compiler)


def run_from(wheel, folder):
    """-S keeps an editable install of the checkout out of reach, and an empty PATH the compiler."""
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    (folder / "edges.txt").write_text("a b\nb c\nc a\nc x\nx y\ny z\nz x\n")
    path = os.pathsep.join([str(folder / "site"), sysconfig.get_path("platlib")])
    command = [sys.executable, "-S", "-m", "gpu_expander", "decompose", "edges.txt", "--phi", "0.2", "--json"]
    variables = os.environ | {"PYTHONPATH": path, "CUDA_VISIBLE_DEVICES": "", "PATH": ""}
    done = subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True, text=True)
    assert json.loads(done.stdout)["clusters"] == 2
    return json.loads(done.stdout)["backend"], done.stderr


def test_a_manylinux_wheel_from_an_sdist(native, tmp_path):
    pytest.importorskip("auditwheel")
    with tarfile.open(build(ROOT, "sdist", tmp_path)) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    wheel = build(next((tmp_path / "source").iterdir()), "wheel", tmp_path, CXX=quick_compiler(tmp_path))
    command = [sys.executable, "-m", "auditwheel", "repair", "--wheel-dir", tmp_path / "dist", wheel]
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    subprocess.run(command, env=os.environ | {"PATH": path}, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").iterdir()
    assert "manylinux" in wheel.name
    assert run_from(wheel, tmp_path) == ("native", "")
    assert (tmp_path / "site/gpu_expander/py.typed").exists()
    assert sorted(os.listdir(tmp_path / "site/gpu_expander/kernels")) == sorted(os.listdir(ROOT / "kernels"))


def test_with_no_compiler(tmp_path):
    wheel = build(ROOT, "wheel", tmp_path, CXX=str(tmp_path / "missing"))
    backend, said = run_from(wheel, tmp_path)
    assert (backend, said.count("fell back to the slower numpy backend")) == ("numpy", 1)
    assert wheel.name.endswith("none-any.whl")


@pytest.mark.parametrize(
    ("given", "compiler", "flag"),
    [
        (r"C:\msys64\bin\g++.exe -march=native", [r"C:\msys64\bin\g++.exe", "-march=native"], "-static"),
        (r'"C:\Program Files\VC\cl.exe" /Ic:\new', [r"C:\Program Files\VC\cl.exe", r"/Ic:\new"], "/fp:precise"),
    ],
)
def test_a_windows_compiler_keeps_its_backslashes(monkeypatch, given, compiler, flag):
    monkeypatch.setenv("CXX", given)
    assert compiling.find_compiler("win32") == compiler
    assert flag in compiling.compile_command(compiler, "win32", "portable", Path("kernels.dll"))


def test_the_library_needs_no_extension_of_gcc(native, tmp_path):
    """GX_PLAIN takes the branches that Microsoft's compiler gets."""
    assert run_from(build(ROOT, "wheel", tmp_path, CXX=f"{quick_compiler(tmp_path)} -DGX_PLAIN"), tmp_path) == (
        "native",
        "",
    )
