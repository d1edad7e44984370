"""MATLAB's files, through SciPy."""

import io
import struct
import subprocess
import sys
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from ...csr.assembly import EdgeList
from ...errors import foreign_errors
from ...tables.table import Table
from ..options import USE_UNWEIGHTED
from ..text.sample import Sample
from ..unpacking.content import Content
from .parsed import Parsed, weighting
from .typed_table import read_table

_HEADER, _COMPRESSED = 128, 15
_MATRIX_NAMES = ("a", "w", "adj", "adjacency", "network")
_TRIAL = (
    "import io, sys; sys.path += sys.argv[1:]; import scipy.io; scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))"
)


def is_version_4(sample: Sample) -> bool:
    """It has no mark, but starts with a matrix's type, sizes and name, in either byte order."""
    data = sample.content.data
    for order in "<>" if len(data) > 20 else "":
        kind, rows, columns, is_complex, length = struct.unpack_from(order + "5i", data)
        is_named = 1 < length < 128 and data[20:21].isalpha() and data[19 + length : 20 + length] == b"\0"
        if 0 <= kind <= 1052 and min(rows, columns) >= 0 and is_complex in (0, 1) and is_named:
            return True
    return False


def read_mat(sample: Sample) -> Parsed:
    """The one matrix among a MATLAB file's variables, or in a structure such as SuiteSparse's ``Problem``."""
    import scipy.io

    content, wanted = sample.content, sample.options.member
    with foreign_errors(f"{content.name}: the MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if not is_version_4(sample) and not _has_checksums(content) and _crashes_scipy(content):
            raise content.error(None, "the MATLAB file is damaged")
        found = dict(_matrices(scipy.io.loadmat(io.BytesIO(content.data), simplify_cells=True), ""))
    square = [name for name, each in found.items() if each.shape[0] == each.shape[1]]
    usual = [name for name in square if name.rpartition(".")[2].lower() in _MATRIX_NAMES]
    chosen = (
        [name for name in found if wanted in (name, name.rpartition(".")[2])] if wanted else usual or square or [*found]
    )
    if len(chosen) != 1:
        cause = f"choose one of its matrices with --member: {', '.join(found)}" if found else "it holds no matrix"
        raise content.error(None, f"it is not clear where the MATLAB file has its graph; {cause}")
    matrix, name = found[chosen[0]], chosen[0]
    others = [] if wanted else [each for each in square if each != name]
    notes = [f"read the matrix {name}; --member can name {', '.join(others)}"] if others else []
    if name not in square:
        if scipy.sparse.issparse(matrix) or matrix.shape[1] > 3:
            raise content.error(None, f"an adjacency matrix must be square, and {name} has shape {matrix.shape}")
        parsed = read_table(sample, Table([""] * matrix.shape[1], list(matrix.T)))
        return replace(parsed, how=f"edges in {name}; {parsed.how}")
    content.check_vertices(matrix.shape[0], None)
    with foreign_errors(f"{content.name}: the matrix {name}"):
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        entries = scipy.sparse.coo_array(matrix)
    if entries.dtype.kind == "c" and not sample.options.unweighted:
        raise content.error(None, f"the entries of {name} are complex{USE_UNWEIGHTED}")
    weights = None if sample.options.unweighted else entries.data.astype(float)
    edges = EdgeList(matrix.shape[0], entries.row.astype(np.int32), entries.col.astype(np.int32), weights)
    return Parsed(edges, notes=notes, how=f"the matrix {name}, {weighting(weights)}", is_matrix=True)


def _matrices(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _matrices(value, f"{prefix}{name}.")
        elif getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biufc":
            yield prefix + name, value


def _crashes_scipy(content: Content) -> bool:
    """Damage can crash SciPy's reader, so a file that no checksum vouches for is tried in another process first.

    That process is isolated, and runs in an empty folder, so that it loads nothing that lies beside a download.
    """
    homes = [str(Path(each.__path__[0]).resolve().parent) for each in (np, scipy)]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-I", "-c", _TRIAL, *homes]
        return subprocess.run(command, input=content.data, capture_output=True, cwd=folder).returncode not in (0, 1)


def _has_checksums(content: Content) -> bool:
    """Whether all variables are compressed and whole. SciPy would unpack any size, so that is measured here too."""
    data, offset, size, are_whole = content.data, _HEADER, 0, True
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    while offset + 8 <= len(data):
        kind, length = struct.unpack_from(order + "II", data, offset)
        offset += 8 + length
        stream = zlib.decompressobj()
        for start in range(offset - length, min(offset, len(data)) if kind == _COMPRESSED else 0, 1 << 14):
            size += len(stream.decompress(data[start : min(start + (1 << 14), offset)]))
            content.check_size(size, "the file unpacks to")
        if kind == _COMPRESSED and not stream.eof:
            raise content.error(None, "the MATLAB file is cut short or damaged")
        are_whole &= stream.eof
    return are_whole
