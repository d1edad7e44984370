"""Binary files of arrays: SciPy's and NumPy's."""

import io
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from ...csr.edge_columns import edge_columns
from ...csr.edges import numbered_edge_list
from ...errors import InputError, foreign_errors
from ..text.sample import Sample
from ..unpacking.content import Content
from ..unpacking.npz import Arrays, read_array
from .parsed import NO_EDGES, Parsed

_COMPRESSED = {"csr": scipy.sparse.csr_array, "csc": scipy.sparse.csc_array, "bsr": scipy.sparse.bsr_array}


def read_npz(sample: Sample) -> Parsed:
    """One array, or the arrays of a sparse matrix. Beside other arrays, those share a prefix such as ``adj_``."""
    arrays, wanted = Arrays(sample.content), sample.options.member
    if wanted in arrays.members or (wanted is None and len(arrays) == 1):
        return _of_array(sample, arrays[wanted or next(iter(arrays))])
    prefixes = [name.removesuffix("shape") for name in arrays if name.endswith("shape")]
    prefixes = [prefix for prefix in prefixes if prefix + "data" in arrays.members]
    if wanted is not None:
        prefixes = [prefix for prefix in prefixes if prefix.rstrip("_.") == wanted]
    prefixes = [prefix for prefix in prefixes if prefix.lower().startswith("adj")] or prefixes
    if len(prefixes) != 1:
        cause = f"--member {wanted} must name one array" if wanted else "the archive holds no one sparse matrix"
        raise sample.content.error(None, f"{cause}; --member can name one of {', '.join(arrays)}")
    parsed = _of_array(sample, _sparse_matrix(arrays, prefixes[0]))
    others = [name for name in arrays if not name.startswith(prefixes[0])]
    notes = [f"read the matrix {prefixes[0]}*, and left {', '.join(others)} unused"] if others and not wanted else []
    return replace(parsed, notes=notes + parsed.notes)


def read_npy(sample: Sample) -> Parsed:
    return _of_array(sample, npy_array(sample.content))


def npy_array(content: Content) -> Any:
    with foreign_errors(f"{content.name}: the .npy array"):
        return read_array(io.BytesIO(content.data), len(content.data))


def _sparse_matrix(arrays: Arrays, prefix: str) -> Any:
    """What ``scipy.sparse.save_npz`` writes. Without a stated format, it is CSR."""
    content = arrays.content
    with foreign_errors(f"{content.name}: the sparse matrix is inconsistent, and"):
        layout = arrays.get(prefix + "format", np.array("csr")).astype(str).item()
        shape, data = tuple(int(size) for size in arrays[prefix + "shape"]), arrays[prefix + "data"]
        content.check_vertices(max(shape), None)
        if layout == "coo":
            ends = arrays["coords"] if "coords" in arrays.members else (arrays["row"], arrays["col"])
            return scipy.sparse.coo_array((data, tuple(ends)), shape=shape)
        if layout == "dia":
            return scipy.sparse.dia_array((data, arrays["offsets"]), shape=shape).tocsr()
        matrix = _COMPRESSED[layout]((data, arrays[prefix + "indices"], arrays[prefix + "indptr"]), shape=shape)
        matrix.check_format(full_check=True)
        return matrix.tocsr()


def _of_array(sample: Sample, array: Any) -> Parsed:
    """As :class:`Graph` takes it."""
    content = sample.content
    if array.ndim != 2:
        raise content.error(None, f"the array has shape {array.shape}, and a graph is a matrix or a table of edges")
    columns = None if scipy.sparse.issparse(array) else edge_columns(array)
    if columns is None:
        return Parsed(NO_EDGES, how=f"a matrix of shape {array.shape}", first_number=0, matrix=array)
    weights, how = None if sample.options.unweighted else columns.weights, f"edges in an array of shape {array.shape}"
    try:
        edges, names = numbered_edge_list(columns.tails, columns.heads, weights, None)
    except InputError as error:
        raise content.error(None, str(error)) from None
    content.check_vertices(edges.n, None)
    return Parsed(edges, None, names and list(map(str, names)), columns.notes, how, first_number=0)
