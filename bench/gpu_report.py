"""``make gpu-report``: is the CUDA backend right on this card, and how fast is it? It writes one file, as it goes.

It needs only NumPy, SciPy, CuPy, pytest and a C++ compiler, and no network.
"""

import argparse
import importlib.util
import json
import os
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from gpu_expander.backends.native import usable_cores
from gpu_expander.cli.doctor import describe_machine

from . import graphs, report
from .jobs import Row
from .steps import Step, finish, python

FAMILIES = ("road", "mesh", "power-law")
EDGES = {"cuda": (1_000_000, 30_000_000), "native": (30_000, 300_000)}
"""The sizes of the generated graphs."""
CHECKING_SHARE = 0.45
"""Of the time, the most that the checks may take. The rest is for timing, which needs the machine to itself."""
LINES_SHOWN = 150

BUILD = """
import sys
from gpu_expander.backends import build, native
from gpu_expander.errors import BackendError
try:
    native.load_library()
except BackendError:
    sys.exit(not build.build_libraries(build.FOLDER))
"""
DESCRIBE = """
import sys
from gpu_expander.backends import get_backend
from gpu_expander.cli.doctor import describe_backend
from gpu_expander.errors import BackendError
try:
    print(describe_backend(get_backend(sys.argv[1])))
except BackendError as error:
    sys.exit(str(error))
"""
SANITIZED_DOCTOR = """
import cupy, sys
from gpu_expander.cli.main import main
cupy.cuda.set_allocator(None)
sys.exit(main(["doctor", "--quick"]))
"""
"""In CuPy's pool, the sanitizer could not tell where an array ends."""


class Report:
    def __init__(self, backend: str, path: Path, seconds: float) -> None:
        self.backend, self.path, self.began, self.seconds = backend, path, time.monotonic(), seconds
        self.failed: list[str] = []
        self.left_out: list[str] = []
        self._sections = [f"```\n{describe_machine()}\n{report.processor()}, {usable_cores()} cores usable\n```\n"]
        self._rows: list[Row] = []
        self._kernels: list[str] = []
        path.parent.mkdir(parents=True, exist_ok=True)
        self.write()

    def after(self, share: float) -> float:
        """The moment at which that share of the time has gone."""
        return self.began + share * self.seconds

    def write(self, state: str = "is still running, or was killed") -> None:
        """The whole file is replaced at once, so it is never half written."""
        head = [
            f"# Report on the {self.backend} backend\n",
            f"After {time.monotonic() - self.began:.0f} s, it {state}.\n",
        ]
        head += [f"- FAILED: {each}" for each in self.failed] + [f"- Left out: {each}" for each in self.left_out]
        times = [report.table("Seconds of gx.decompose at phi = 0.01", self._rows)] if self._rows else []
        draft = self.path.with_name(f"{self.path.name}.part")
        draft.write_text("\n".join([*head, "", *times, *self._sections, *self._kernels]), encoding="utf-8")
        draft.replace(self.path)

    def check(self, step: Step, may_run_out: bool = False) -> None:
        """Records a step with the end of its output."""
        outcome = "was stopped" if step.status is None else "FAILED" if step.status else "passed"
        if step.status is None and may_run_out:
            self.left_out.append(f"the rest of {step.title}, which was stopped after {step.seconds:.0f} s")
        elif step.status != 0:
            self.failed.append(step.title + ", which was stopped" * (step.status is None))
        shown = "\n".join(step.output.strip().splitlines()[-LINES_SHOWN:])
        self._sections.append(f"## {step.title}: {outcome} after {step.seconds:.0f} s\n\n```\n{shown}\n```\n")
        print(f"{step.title}: {outcome}" + f"\n{shown}" * bool(step.status), flush=True)
        self.write()

    def check_in_full(self, step: Step) -> None:
        """The same for the steps that run side by side. Tests name what they skip, and only a sanitizer may be slow."""
        if "Device not supported" in step.output:
            self.left_out.append(f"{step.title}, which does not support this device")
            return self.write()
        self.left_out += [f"{step.title}: {line}" for line in step.output.splitlines() if " skipped: " in line]
        self.check(step, may_run_out=step.title.startswith("compute-sanitizer"))

    def time(self, step: Step) -> None:
        """Records the figures that ``bench.timing`` has printed."""
        row: Row = {"graph": step.title}
        for line in step.output.splitlines(keepends=True):
            row |= json.loads(line) if line.startswith("{") and line.endswith("\n") else {}
        kernels = sorted(row.pop("kernels", {}).items(), key=lambda item: -item[1][0])
        rows = [
            {"kernel": name, "ms": 1000 * seconds, "launches": launches, "longest ms": 1000 * longest}
            for name, (seconds, launches, longest) in kernels
        ]
        self._kernels += [report.table(f"Kernels on {step.title}", rows)] if rows else []
        self._rows.append(row)
        if row.get("same bytes") is False:
            self.failed.append(f"{self.backend} and native differ on {step.title}")
        if step.status != 0:
            return self.check(step, may_run_out=True)
        print(f"{step.title}: {row['warm s']:.3g} s, {row['speed-up']:.2g} times as fast as native", flush=True)
        self.write()


def _checks(out: Report) -> Iterator[Step]:
    deadline = out.after(CHECKING_SHARE)
    yield Step("doctor", python("-m", "gpu_expander", "doctor"), deadline)
    if importlib.util.find_spec("pytest"):
        tests = python("-m", "pytest", "tests", "-q", "-p", "no:cacheprovider", f"--only={out.backend}")
        yield Step("the tests", tests, deadline, OPENBLAS_NUM_THREADS="1", CI="")
    else:
        out.left_out.append("the tests, which need pytest")
    if out.backend != "cuda":
        out.left_out.append("compute-sanitizer, which needs a device")
    elif sanitizer := shutil.which("compute-sanitizer") or shutil.which("/usr/local/cuda/bin/compute-sanitizer"):
        for tool in ("memcheck", "racecheck"):
            command = [sanitizer, "--tool", tool, "--error-exitcode=1", "--print-limit=20"]
            yield Step(f"compute-sanitizer's {tool}", [*command, *python("-c", SANITIZED_DOCTOR)], deadline)
    else:
        out.left_out.append("compute-sanitizer, which is not installed")


def run(out: Report, real: list[Path], scratch: Path) -> None:
    """Nothing is timed until the checks have ended, and the backend must load before anything else is tried."""
    # The first step that needs the kernels then compiles them, as it does for a new user, and the others find them.
    os.environ.update(XDG_CACHE_HOME=str(scratch), CUPY_CACHE_DIR=str(scratch))
    starts = {
        f"compiling and loading the {out.backend} backend": python("-c", DESCRIBE, out.backend),
        "building the native library": python("-c", BUILD),
    }
    for title in starts if out.backend == "cuda" else reversed(starts):
        finish([Step(title, starts[title], out.after(CHECKING_SHARE))], out.check)
        if out.failed:
            return

    small, large = ([scratch / f"{family}-{edges}.npz" for family in FAMILIES] for edges in EDGES[out.backend])
    making = [
        Step(
            f"making {path.stem}",
            python("-m", "bench.graphs", *path.stem.rsplit("-", 1), path),
            out.after(CHECKING_SHARE),
        )
        for path in small + large
    ]
    finish(
        [*making, *_checks(out)], lambda step: None if step in making and step.status == 0 else out.check_in_full(step)
    )

    for path in small + large + real:
        if time.monotonic() > out.after(1):
            out.left_out.append(f"{path.name}, for lack of time")
        else:
            finish(
                [Step(path.name.partition(".")[0], python("-m", "bench.timing", out.backend, path), out.after(1))],
                out.time,
            )


def main() -> int:
    """Exits with 1 if the backend does not work, if a check fails, or if it is stopped."""
    parser = argparse.ArgumentParser(prog="python -m bench.gpu_report", description=__doc__)
    parser.add_argument("--backend", choices=EDGES, default="cuda", help="native rehearses it, at smaller sizes")
    parser.add_argument("--graphs", type=Path, metavar="FOLDER", help="graph files to add to the generated ones")
    parser.add_argument("--seconds", type=float, default=465, help="the most that it takes (default: %(default)s)")
    parser.add_argument("--output", type=Path, default=Path("bench/results/gpu-report.md"), metavar="FILE")
    options = parser.parse_args()
    if options.graphs and not options.graphs.is_dir():
        parser.error(f"{options.graphs} is no folder")
    real = sorted((path.resolve() for path in graphs.files_in(options.graphs)), key=lambda path: -path.stat().st_size)

    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    out = Report(options.backend, options.output, options.seconds)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            run(out, real, Path(scratch))
    except KeyboardInterrupt:
        out.failed.append("the report was stopped")
    out.write("has FAILED" if out.failed else "has passed")
    print(*(f"FAILED: {each}" for each in out.failed), *(f"left out: {each}" for each in out.left_out), sep="\n")
    print(f"The file to send back is {options.output}")
    return 1 if out.failed else 0


if __name__ == "__main__":
    sys.exit(main())
