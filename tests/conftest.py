"""One suite for every backend. With --standin it runs on ``cuda`` alone, through the stand-in.

The stand-in and the ``numpy`` backend are slow, so they get smaller inputs.
"""

import os
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack

import numpy as np
import pytest

from bench.knobs import turned
from gpu_expander.backends import NoDeviceError, get_backend
from gpu_expander.verification.evidence import Evidence

from .standin import module
from .standin.arrays import LOG

SCALED_DOWN = {
    "LEAST_SPAN": 500,
    "RECURSION_SIZE": 100,
    "LATER_SIZE": 100,
    "TILE_WORK": 1050,
    "REFINE_PASSES": 3,
    "TRIAL_PARTS": 4,
    "MOVE_WORTH": 0.2,
    "CUT_PATIENCE": 2,
}
"""With these, small graphs take the paths that large ones do."""


def pytest_addoption(parser):
    parser.addoption("--standin", action="store_true", help="needs the sanitizers preloaded: see test_sanitized.py")
    parser.addoption("--only", choices=("cuda", "native"), help="run just the tests of this backend")


def pytest_configure(config):
    config.addinivalue_line("markers", "standin: runs only through the stand-in")
    config.addinivalue_line("markers", "large: too large for the stand-in")
    config.addinivalue_line("markers", "slow: compiles or installs, so `make check` leaves it out")
    if config.getoption("standin"):
        config.scratch = tempfile.TemporaryDirectory()
        os.environ["XDG_CACHE_HOME"] = config.scratch.name
        module.install()
        config.settings = ExitStack()
        config.settings.enter_context(turned(**SCALED_DOWN))


def pytest_generate_tests(metafunc):
    if "backend" in metafunc.fixturenames:
        only = "cuda" if metafunc.config.getoption("standin") else metafunc.config.getoption("only")
        names = [only] if only else ["numpy", "native", "cuda"]
        metafunc.parametrize("backend", names, indirect=True)


def pytest_collection_modifyitems(config, items):
    def wanted(item):
        fixtures, needs_standin = set(getattr(item, "fixturenames", ())), item.get_closest_marker("standin")
        if config.getoption("standin"):
            return ({"backend", "cupy"} & fixtures or needs_standin) and not item.get_closest_marker("large")
        only = config.getoption("only")
        return not needs_standin and (not only or "backend" in fixtures or (only == "cuda" and "cupy" in fixtures))

    # The run through the stand-in takes longest, so it starts first.
    items[:] = sorted(filter(wanted, items), key=lambda item: item.path.name != "test_sanitized.py")


def pytest_terminal_summary(terminalreporter):
    """One line for each reason to skip, however many tests it covers."""
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in terminalreporter.getreports("skipped"))
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count} skipped: {reason}")


def require(name):
    """Only a missing CuPy or a missing device excuses a backend."""
    try:
        return get_backend(name)
    except NoDeviceError as error:
        pytest.skip(f"no {name} backend: {error}")


@pytest.fixture
def backend(request):
    LOG.reset()
    return require(request.param).name


@pytest.fixture
def native():
    return require("native").name


@pytest.fixture
def cupy():
    LOG.reset()
    return require("cuda").xp


@pytest.fixture
def tune():
    """tune(NAME=value) changes a constant for the rest of the test."""
    with ExitStack() as stack:
        yield lambda **values: stack.enter_context(turned(**values))


@pytest.fixture
def no_search(monkeypatch):
    """The verifier has only its plain tests, and what a result has saved."""

    def nothing(blocks, phis):
        none, edges = np.zeros(blocks.count, bool), np.zeros(len(blocks.edges[0]))
        return Evidence(none, none, np.zeros(blocks.n), edges, edges)

    monkeypatch.setattr(sys.modules["gpu_expander.api.verify"], "find_evidence", nothing)
    monkeypatch.setattr("gpu_expander.verification.judge.is_routable", lambda *arguments: False)


@pytest.fixture
def size(request, tune):
    """size(a, b) is a, or b where the backend is slow and the test can do with less."""
    on_numpy = "backend" in request.fixturenames and request.getfixturevalue("backend") == "numpy"
    if on_numpy and not request.node.get_closest_marker("large"):
        tune(**SCALED_DOWN)
    elif not request.config.getoption("standin"):
        return lambda usual, small: usual
    return lambda usual, small: small
