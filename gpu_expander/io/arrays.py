"""Binary files of arrays: SciPy's and NumPy's."""

import io
from typing import Any

import numpy as np
import scipy.sparse

from ..errors import InputError
from ..graphs.convert import convert, foreign_errors
from .npz import read_array, read_arrays, sparse_matrix
from .parsed import NO_EDGES, USE_UNWEIGHTED, Parsed
from .sample import Sample


def read_npz(sample: Sample) -> Parsed:
    arrays = read_arrays(sample.content)
    name = sample.options.member or (next(iter(arrays)) if len(arrays) == 1 else None)
    if name is None:
        return _of_array(sample, sparse_matrix(sample.content, arrays))
    if name not in arrays:
        raise sample.content.error(None, f"--member {name} must name one array of the archive: {', '.join(arrays)}")
    return _of_array(sample, arrays[name])


def read_npy(sample: Sample) -> Parsed:
    with foreign_errors(f"{sample.content.name}: the .npy array"):
        array = read_array(io.BytesIO(sample.content.data), len(sample.content.data))
    return _of_array(sample, array)


def _of_array(sample: Sample, array: Any) -> Parsed:
    """As :class:`Graph` takes it, so a directed matrix needs ``symmetrize``."""
    content, options = sample.content, sample.options
    if array.ndim != 2:
        raise content.error(None, f"the array has shape {array.shape}, and a graph is a matrix or a table of edges")
    is_matrix = array.shape[0] == array.shape[1] or scipy.sparse.issparse(array)
    if options.unweighted and scipy.sparse.issparse(array):
        array.sum_duplicates()
        array.data = array.data != 0
    elif options.unweighted:
        array = array != 0 if is_matrix else array[:, :2] if array.shape[1] == 3 else array
    if not is_matrix and array.size and array.dtype.kind in "iuf":
        content.check_vertices(int(np.nan_to_num(array[:, :2] if array.shape[1] == 3 else array).max()), None)
    try:
        graph = convert(array, options.symmetrize, "weight")
    except InputError as error:
        hint = USE_UNWEIGHTED if "negative" in str(error) else " (--symmetrize)" * ("symmetrize=" in str(error))
        raise content.error(None, f"{error}{hint}") from None
    how = f"{'a matrix' if is_matrix else 'edges in an array'} of shape {array.shape}"
    return Parsed(NO_EDGES, how=how, first_number=0, finished=graph)
