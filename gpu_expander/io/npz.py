"""NumPy archives, opened with care: sizes are checked before anything is unpacked, and nothing is unpickled."""

import io
import math
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np
import scipy.sparse

from ..backends.base import Array
from .content import Content

_DAMAGE = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, EOFError, OSError, RuntimeError, SyntaxError, TypeError)


def read_arrays(content: Content) -> dict[str, Array]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content.data))
    except (*_DAMAGE, ValueError) as error:
        raise content.error(None, f"the .npz archive is truncated or damaged ({error})") from None
    members = archive.infolist()
    content.check_size(sum(member.file_size for member in members), "the archive unpacks to")
    arrays = {}
    for member in members:
        if not member.filename.endswith(".npy"):
            raise content.error(
                None, "this is a zip archive or a spreadsheet, not an .npz; unpack it, or save it as CSV"
            )
        try:
            with archive.open(member) as stream:
                arrays[member.filename.removesuffix(".npy")] = read_array(stream, member.file_size)
        except (*_DAMAGE, ValueError) as error:
            raise content.error(None, f"{member.filename} cannot be read ({error})") from None
    return arrays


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


def sparse_matrix(content: Content, arrays: dict[str, Array]) -> Any:
    """What ``scipy.sparse.save_npz`` writes."""
    try:
        layout, shape = arrays["format"].item(), tuple(int(size) for size in arrays["shape"])
        layout, data = layout.decode() if isinstance(layout, bytes) else layout, arrays["data"]
        vertices = max(shape)
    except (KeyError, TypeError, ValueError):
        raise content.error(
            None,
            f"the archive holds no matrix from scipy.sparse.save_npz; --member can name one of {', '.join(arrays)}",
        ) from None
    content.check_vertices(vertices, None)
    try:
        if layout == "coo":
            ends = tuple(arrays["coords"]) if "coords" in arrays else (arrays["row"], arrays["col"])
            return scipy.sparse.coo_array((data, ends), shape=shape)
        if layout == "dia":
            return scipy.sparse.dia_array((data, arrays["offsets"]), shape=shape).tocsr()
        kinds = {"csr": scipy.sparse.csr_array, "csc": scipy.sparse.csc_array, "bsr": scipy.sparse.bsr_array}
        matrix = kinds[layout]((data, arrays["indices"], arrays["indptr"]), shape=shape)
        matrix.check_format(full_check=True)
        return matrix.tocsr()
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise content.error(None, f"the sparse matrix is inconsistent ({error})") from None
