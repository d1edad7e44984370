"""NumPy archives, opened with care: sizes are checked before anything is unpacked, and nothing is unpickled."""

import io
import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np

from ...backends.base import Array
from .content import Content

_DAMAGE = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError, RuntimeError, SyntaxError, TypeError)


class Arrays(Mapping[str, Array]):
    """The arrays of an ``.npz`` archive. Only those that are asked for are unpacked."""

    def __init__(self, content: Content) -> None:
        try:
            self.content, self.archive = content, zipfile.ZipFile(io.BytesIO(content.data))
        except (*_DAMAGE, ValueError) as error:
            raise content.error(None, f"the .npz archive is truncated or damaged ({error})") from None
        members = self.archive.infolist()
        content.check_size(sum(member.file_size for member in members), "the archive unpacks to")
        if not all(member.filename.endswith(".npy") for member in members):
            raise content.error(
                None, "this is a zip archive or a spreadsheet, not an .npz; unpack it, or save it as CSV"
            )
        self.members = {member.filename.removesuffix(".npy"): member for member in members}

    def __getitem__(self, name: str) -> Array:
        member = self.members[name]
        try:
            with self.archive.open(member) as stream:
                return read_array(stream, member.file_size)
        except (*_DAMAGE, ValueError) as error:
            raise self.content.error(None, f"{member.filename} cannot be read ({error})") from None

    def __iter__(self) -> Iterator[str]:
        return iter(self.members)

    def __len__(self) -> int:
        return len(self.members)


def read_array(stream: IO[bytes], size: int) -> Array:
    """An ``.npy`` array from a stream of so many bytes."""
    npy: Any = np.lib.format
    header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded")
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError(f"its header claims the shape {shape}, which is more than it holds")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
