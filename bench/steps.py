"""Commands that run side by side, each until a deadline, and keep what they have printed if they are stopped."""

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


class Step:
    """It starts at once, in the root of the checkout."""

    def __init__(self, title: str, command: Sequence[object], deadline: float, **variables: str) -> None:
        self.title, self.command, self.deadline = title, shlex.join(map(str, command)), deadline
        self.began, self._log = time.monotonic(), tempfile.TemporaryFile("w+", errors="replace")  # noqa: SIM115
        self._process = subprocess.Popen(
            list(map(str, command)),
            cwd=ROOT,
            env=os.environ | {"PYTHONUNBUFFERED": "1", "NO_COLOR": "1"} | variables,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        self.status: int | None = None
        """Its exit status, once it is closed; None if it was stopped."""
        self.seconds, self.output = 0.0, ""

    def is_over(self) -> bool:
        return self._process.poll() is not None or time.monotonic() > self.deadline

    def close(self) -> None:
        """Ends it, with any processes that it has started."""
        self.status, self.seconds = self._process.poll(), time.monotonic() - self.began
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        with self._log as log:
            log.seek(0)
            self.output = log.read()


def python(*arguments: object) -> list[object]:
    return [sys.executable, *arguments]


def finish(steps: Sequence[Step], record: Callable[[Step], None]) -> None:
    """Records each step as it ends. If this is interrupted, it stops and records the others."""
    running = list(steps)
    try:
        while running:
            time.sleep(0.05)
            for step in [step for step in running if step.is_over()]:
                running.remove(step)
                step.close()
                record(step)
    finally:
        for step in running:
            step.close()
            record(step)
