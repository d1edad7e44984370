"""Gets a file's bytes from a path, an open file or standard input, and undoes gzip, bz2 or xz."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from .content import Content

PathOrFile = str | os.PathLike[str] | IO[Any]

FREE_BYTES = 256 << 20
EXPANSION = 100
"""By default a file may unpack to FREE_BYTES plus this many times its own size. Edge lists pack about 5 to 1."""

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open}
_PACKERS |= {b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)}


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
