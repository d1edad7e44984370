"""``make gpu-report`` says what failed and what it left out, and a run that is stopped leaves what it has."""

import os
import signal
import subprocess
import sys
import time

import pytest
import scipy.sparse as sp

from bench import gpu_report
from bench.steps import ROOT, Step, finish, python

from ..support import graphs


@pytest.fixture
def report(monkeypatch, tmp_path):
    """Runs it on small graphs, with a script in place of each check. Returns the exit status and the file."""

    def run(*arguments, checks=()):
        def steps(out):
            return [Step(title, python("-c", script), time.monotonic() + 2) for title, script in checks]

        monkeypatch.setattr(gpu_report, "_checks", steps)
        monkeypatch.setattr(gpu_report, "FAMILIES", ("road",))
        monkeypatch.setitem(gpu_report.EDGES, "native", (300, 3000))
        monkeypatch.setattr(signal, "signal", lambda *arguments: None)
        monkeypatch.setattr(os, "environ", os.environ.copy())
        monkeypatch.setattr(sys, "argv", ["", "--output", str(tmp_path / "report.md"), *map(str, arguments)])
        return gpu_report.main(), (tmp_path / "report.md").read_text()

    return run


@pytest.mark.slow
def test_a_rehearsal_times_every_graph_and_kernel(native, report, tmp_path):
    (tmp_path / "graphs").mkdir()
    sp.save_npz(tmp_path / "graphs" / "mine.npz", graphs.grid(30))
    (tmp_path / "graphs" / "README.md").write_text("No graph.")
    checks = [
        ("the tests", "print('3 skipped: needs igraph')"),
        ("compute-sanitizer's racecheck", "import time; print('so far'); time.sleep(60)"),
    ]
    status, text = report("--backend=native", "--graphs", tmp_path / "graphs", checks=checks)
    rows = [line.split() for line in text.splitlines() if line.startswith(("| road", "| mine", "| README"))]
    assert (status, "it has passed" in text) == (0, True)
    assert [(row[1], row[-2]) for row in rows] == [("road-300", "yes"), ("road-3000", "yes"), ("mine", "yes")]
    assert "| factor_laplacians" in text.partition("Kernels on mine")[2]
    assert all(
        each in text for each in ("Left out: the tests: 3 skipped: needs igraph", "the rest of compute", "so far")
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "script", ["raise SystemExit('a wrong byte')", "import time; print('a wrong byte'); time.sleep(60)"]
)
def test_a_check_that_fails_or_hangs_fails_the_report(native, report, script):
    status, text = report("--backend=native", checks=[("doctor", script)])
    assert (status, "- FAILED: doctor" in text, "a wrong byte" in text) == (1, True, True)


def test_it_fails_without_a_device(report, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    status, text = report()
    assert (status, "- FAILED: compiling and loading the cuda backend" in text, "##" in text) == (1, True, True)


def test_an_interruption_keeps_the_output_of_running_steps(monkeypatch, tmp_path):
    script = f"import time; print('begun'); open({str(tmp_path / 'mark')!r}, 'w'); time.sleep(60)"
    step, seen = Step("slow", python("-c", script), time.monotonic() + 60), []

    def interrupt_once_begun():
        if (tmp_path / "mark").exists():
            raise KeyboardInterrupt

    monkeypatch.setattr(step, "is_over", interrupt_once_begun)
    with pytest.raises(KeyboardInterrupt):
        finish([step], seen.append)
    assert [(each.status, each.output) for each in seen] == [(None, "begun\n")]


@pytest.mark.slow
def test_the_tests_and_the_build_need_no_optional_package(tmp_path):
    absent = ["hatchling", "igraph", "networkx", "pandas", "polars", "pyarrow", "sklearn", "anndata", "matplotlib"]
    script = f"""
import sys, pytest
sys.modules.update(dict.fromkeys({absent}))
import gpu_expander.backends.build, bench.gpu_report, bench.timing
sys.exit(pytest.main(["--collect-only", "-q", "-p", "no:cacheprovider"]))
"""
    done = subprocess.run(python("-c", script), cwd=ROOT, env=os.environ | {"CI": ""}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    assert "tests/multilevel/test_communities.py::" in done.stdout
