"""MATLAB's files, through SciPy."""

import io
import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..graphs.assembly import EdgeList
from ..graphs.convert import foreign_errors
from ..graphs.frames import Table
from .content import Content
from .parsed import USE_UNWEIGHTED, Parsed, matrix_parsed, weighting
from .records import read_table
from .sample import Sample

_HEADER, _COMPRESSED = 128, 15
_MATRIX_NAMES = ("a", "w", "adj", "adjacency", "network")
_TRIAL = "import io, sys, scipy.io; scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))"


def read_mat(sample: Sample) -> Parsed:
    """The one matrix among a MATLAB file's variables, or in a structure such as SuiteSparse's ``Problem``."""
    import scipy.io

    content, wanted = sample.content, sample.options.member
    with foreign_errors(f"{content.name}: the MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if not _has_checksums(content) and _crashes_scipy(content):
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
        if scipy.sparse.issparse(matrix):
            matrix.check_format(full_check=True)
        entries = scipy.sparse.coo_array(matrix)
    if entries.dtype.kind == "c" and not sample.options.unweighted:
        raise content.error(None, f"the entries of {name} are complex{USE_UNWEIGHTED}")
    weights = None if sample.options.unweighted else entries.data.astype(float)
    edges = EdgeList(matrix.shape[0], entries.row.astype(np.int32), entries.col.astype(np.int32), weights)
    parsed = matrix_parsed(edges, None, f"the matrix {name}, {weighting(weights)}")
    return replace(parsed, notes=notes + parsed.notes, first_number=1)


def _matrices(variables: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _matrices(value, f"{prefix}{name}.")
        elif getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biufc":
            yield prefix + name, value


def _crashes_scipy(content: Content) -> bool:
    """Damage can crash SciPy's reader, so a file that no checksum vouches for is tried in another process first."""
    return subprocess.run([sys.executable, "-c", _TRIAL], input=content.data, capture_output=True).returncode < 0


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
