"""Runs the suite through the stand-in in a process of its own, and holds the stand-in to the real CuPy."""

import inspect
import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from ..standin import emulation, module
from ..standin.arrays import ndarray


@pytest.mark.slow
def test_the_suite_passes_through_the_standin():
    environment = emulation.sanitizer_environment()
    if environment is None:
        pytest.skip("the stand-in needs g++ with AddressSanitizer")
    command = [
        sys.executable,
        "-m",
        "pytest",
        "tests",
        "--standin",
        "-q",
        "-x",
        "--capture=sys",
        "-p",
        "no:cacheprovider",
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-6000:]
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 50


def test_the_standin_offers_only_what_cupy_has():
    cupy = pytest.importorskip("cupy")

    def compare(ours, theirs):
        for name, value in vars(ours).items():
            if not name.startswith("_"):
                assert hasattr(theirs, name), name
                if isinstance(value, SimpleNamespace):
                    compare(value, getattr(theirs, name))

    compare(module.make(), cupy)
    compare(module.Device, cupy.cuda.Device)
    compare(module.MemoryPool, cupy.cuda.MemoryPool)
    compare(module.Event, cupy.cuda.Event)
    compare(module.Stream, cupy.cuda.Stream)
    compare(emulation.RawModule, cupy.RawModule)
    compare(emulation.RawKernel, cupy.RawKernel)
    assert [name for name in vars(ndarray) if callable(vars(ndarray)[name]) and not hasattr(cupy.ndarray, name)] == []
    assert all(isinstance(getattr(cupy, name), cupy.ufunc) for name in module.UFUNCS)
    for function in module.FUNCTIONS:
        theirs = list(inspect.signature(getattr(cupy, function.__name__)).parameters)
        for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
            assert name in theirs if parameter.kind == parameter.KEYWORD_ONLY else theirs[place] == name
