"""Standard error: notes, and a progress bar where it is a terminal."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

BAR_WIDTH = 30
REDRAW_SECONDS = 0.1


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def showing_log(quiet: bool) -> Iterator[None]:
    """Shows what the library logs, which is that it is compiling, as notes."""
    log, handler = logging.getLogger("gpu_expander"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("note: %(message)s"))
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress_bar(title: str, quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    if quiet or not sys.stderr.isatty():
        yield None
        return
    drawn = -REDRAW_SECONDS

    def draw(done: int, total: int) -> None:
        nonlocal drawn
        if time.monotonic() - drawn >= REDRAW_SECONDS:
            drawn, share = time.monotonic(), done / max(total, 1)
            bar = ("#" * int(share * BAR_WIDTH)).ljust(BAR_WIDTH, "-")
            print(f"\r{title} [{bar}] {share:4.0%} of vertices\x1b[K", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)
