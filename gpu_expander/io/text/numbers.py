"""Reads lines of plain numbers quickly: in the native library where there is one, else in Python."""

import ctypes
import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ...backends.base import Array
from ...backends.native import load_library
from ...errors import BackendError
from ...tables.cells import NUMBER
from ..unpacking.content import Content

CHUNK = 1 << 22
"""Bytes scanned in one call: small enough to share among threads and to let Ctrl-C through."""

PLAIN = re.compile(r"0|[1-9][0-9]{0,14}")
"""An integer that a float holds exactly, and that prints as it was typed."""

Scanned = tuple[Array, Array, Array] | int
Scanner = Callable[[bytes, str, str, str], Scanned]


@dataclass(frozen=True)
class Numbers:
    values: Array
    plain: Array
    """Per value, whether it matched PLAIN."""
    counts: Array
    """Per line, its number of values; -1 for a comment."""
    first_line: int

    @property
    def last_line(self) -> int:
        return self.first_line + len(self.counts) - 1

    def row_lines(self) -> Array:
        """The lines that hold values."""
        return np.arange(self.first_line, self.last_line + 1, dtype=np.int32)[self.counts > 0]

    def table(self, content: Content, width: int) -> Array:
        wrong = np.flatnonzero((self.counts > 0) & (self.counts != width))
        if len(wrong):
            line = self.first_line + int(wrong[0])
            raise content.error(line, f"expected {width} numbers and found {self.counts[wrong[0]]}")
        return self.values.reshape(-1, width)


def scan_numbers(
    content: Content, offset: int, line: int, separator: str = " ", comments: str = "%", tags: str = ""
) -> Numbers | int:
    """From the given line, which starts at ``offset``. If a line is not numbers, returns its number instead.

    A line that starts with one of ``comments`` is skipped, and so is one of ``tags`` as the first word of a line.
    """
    data, scanner = content.data, _native_scanner() or scan_in_python
    cuts = [offset]
    while cuts[-1] < len(data) or len(cuts) == 1:
        cuts.append(data.find(b"\n", cuts[-1] + CHUNK) + 1 or len(data))
    chunks, first_line = [], line
    pool = ThreadPoolExecutor(2)
    try:
        for chunk in pool.map(lambda a, b: scanner(data[a:b], separator, comments, tags), cuts, cuts[1:]):
            if isinstance(chunk, int):
                return line + chunk
            chunks.append(chunk)
            line += len(chunk[2])
    finally:
        pool.shutdown(cancel_futures=True)
    values, plain, counts = (np.concatenate(arrays) for arrays in zip(*chunks, strict=True))
    return Numbers(values, plain, counts, first_line)


def require_numbers(content: Content, offset: int, line: int, comments: str = "%", tags: str = "") -> Numbers:
    numbers = scan_numbers(content, offset, line, " ", comments, tags)
    if isinstance(numbers, int):
        text = next(text for number, _, text in content.lines() if number == numbers)
        word = next((word for word in text.split() if word not in tags and not NUMBER.fullmatch(word)), text)
        raise content.error(numbers, f"{word[:40]!r} is not a finite number")
    return numbers


def scan_in_python(text: bytes, separator: str, comments: str, tags: str) -> Scanned:
    words: list[str] = []
    counts = []
    for number, raw in enumerate(text.decode("latin-1").split("\n")[:-1]):
        line = raw.lstrip(" \t")
        if line and line[0] in comments:
            counts.append(-1)
            continue
        line = (line[2:] if line[1:2] in (" ", "\t") and line[0] in tags else line).strip(" \t")
        pattern = "[ \t]+" if separator == " " else f"[ \t]*{re.escape(separator)}[ \t]*"
        found = re.split(pattern, line.removesuffix(separator).rstrip(" \t")) if line else []
        if not all(map(NUMBER.fullmatch, found)):
            return number
        words += found
        counts.append(len(found))
    plain = np.array([PLAIN.fullmatch(word) is not None for word in words], bool)
    return np.array(words, float), plain, np.array(counts, np.int32)


def _native_scanner() -> Scanner | None:
    try:
        function = load_library().gx_scan_numbers
    except BackendError:
        return None
    function.restype = ctypes.c_int64
    function.argtypes = [ctypes.c_char_p, ctypes.c_int64, ctypes.c_char, *[ctypes.c_char_p] * 2, *[ctypes.c_void_p] * 3]

    def scan(text: bytes, separator: str, comments: str, tags: str) -> Scanned:
        most, lines = len(text) // 2 + 1, np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        values, plain, counts = np.empty(most), np.empty(most, bool), np.empty(lines, np.int32)
        pointers = (array.ctypes.data for array in (values, plain, counts))
        found: int = function(text, len(text), separator.encode(), comments.encode(), tags.encode(), *pointers)
        return -1 - found if found < 0 else (values[:found], plain[:found], counts)

    return scan
