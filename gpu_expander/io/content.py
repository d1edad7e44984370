"""Gets a file's bytes: from a path or standard input, unpacked within a limit, and text as UTF-8 with line feeds."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from ..errors import InputError

PathOrFile = str | os.PathLike[str] | IO[Any]

FREE_BYTES = 256 << 20
EXPANSION = 100
"""By default a file may unpack to FREE_BYTES plus this many times its own size. Edge lists pack about 5 to 1."""
BYTES_PER_VERTEX = 32
"""What a vertex that a header claims counts against that limit."""

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open}
_PACKERS |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes
    limit: int
    notes: tuple[str, ...] = ()
    """What unpacking and decoding had to assume."""

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def check_size(self, size: int, what: str, line: int | None = None) -> None:
        if size > self.limit:
            raise self.error(
                line,
                f"{what} more than the limit of {self.limit:,} bytes. If that is right, raise it with --max-bytes.",
            )

    def check_vertices(self, count: int, line: int | None) -> None:
        self.check_size(count * BYTES_PER_VERTEX, f"{count:,} vertices of {BYTES_PER_VERTEX} bytes would take", line)

    @property
    def is_zip(self) -> bool:
        return self.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))

    def lines(self) -> Iterator[tuple[int, int, str]]:
        """Lazily, each line's number, the offset at which it starts, and its text."""
        offset = 0
        for number, line in enumerate(io.BytesIO(self.data), 1):
            yield number, offset, line[:-1].decode(errors="surrogateescape")
            offset += len(line)

    def as_text(self, encoding: str | None) -> "Content":
        data = self.data
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _shown_encoding(data))
        notes = self.notes
        if encoding is None and (word := _code_page_word(data)):
            encoding = "cp1252"
            notes += (f"the text is not UTF-8: read it as cp1252, which gives {word!r}; --encoding names another",)
        if encoding is not None and not data.startswith(codecs.BOM_UTF8):
            try:
                data = data.decode(encoding).encode()
            except LookupError:
                raise InputError(f"there is no text encoding called {encoding!r}") from None
            except UnicodeError as error:
                raise self.error(None, f"the text is cut short, or is not {encoding} ({error})") from None
        while data.startswith(codecs.BOM_UTF8):
            data = data[len(codecs.BOM_UTF8) :]
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.removesuffix(b"\x1a")
        if b"\0" in data:
            line = data.count(b"\n", 0, data.index(b"\0")) + 1
            raise self.error(line, "this is binary data, not a graph in a known format")
        return replace(self, data=data if data.endswith(b"\n") or not data else data + b"\n", notes=notes)


def _code_page_word(data: bytes) -> str | None:
    """A word that shows the text to be in Windows' Western code page, as Excel saves it. None if it is not."""
    if data.isascii() or b"\0" in data or data.startswith(codecs.BOM_UTF8):
        return None
    with suppress(UnicodeError):
        data.decode()
        return None
    runs = re.findall(rb"[\x80-\xff]+", data)
    # Mostly valid UTF-8 is damaged UTF-8. Whole words of high bytes are another script, such as Cyrillic.
    doubts = sum(len(run) > 2 or "\ufffd" not in run.decode(errors="replace") for run in runs)
    if 2 * doubts >= len(runs) or re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        return None
    first = data.index(runs[0])
    return re.findall(r"\w*[^\0-\x7f]\w*", data[max(first - 20, 0) : first + 20].decode("cp1252"))[0] or None


def _shown_encoding(data: bytes) -> str | None:
    """What XML declares, or the zeros of unmarked UTF-16."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?![Uu][Tt][Ff])([\w.-]+)""", data)
    if declared:
        return declared[1].decode()
    even, odd = data[0:64:2], data[1:64:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    return "utf-16-be" if 2 * even.count(0) > len(even) and 0 not in odd else None


def read_content(source: PathOrFile, max_bytes: int | None = None) -> Content:
    """``"-"`` is standard input."""
    if isinstance(source, str | os.PathLike):
        name = "standard input" if source == "-" else os.fsdecode(source)
        data = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    else:
        name, data = str(getattr(source, "name", "the input")), source.read()
        data = data.encode() if isinstance(data, str) else data
    content = Content(name, data, FREE_BYTES + EXPANSION * len(data) if max_bytes is None else max_bytes)
    content.check_size(len(data), "the file takes")
    return decompressed(content)


def decompressed(content: Content) -> Content:
    data = content.data
    opener = next((opener for magic, opener in _PACKERS.items() if data.startswith(magic)), None)
    if opener is None:
        return content
    unpacked = io.BytesIO()
    try:
        with opener(io.BytesIO(data)) as stream:
            while block := stream.read1(1 << 20):
                unpacked.write(block)
                content.check_size(unpacked.tell(), "the archive unpacks to")
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        line = unpacked.getvalue().count(b"\n") + 1
        raise content.error(line, f"the archive is truncated or damaged ({error})") from None
    return replace(content, data=unpacked.getvalue())
