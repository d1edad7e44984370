"""Some of a graph's vertices, in any of the forms that users have them."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ..backends.base import Array, Backend
from ..csr.edges import plain_array
from ..errors import InputError, foreign_errors
from .graph import Graph
from .naming import is_integer_array, listed, numbers_of_integers, numbers_of_names
from .vertex_data import in_vertex_order

_WAYS = "For names, pass array.tolist(). For numbers, pass [graph.names[v] for v in array], or the Cut that has them."


def subset_mask(be: Backend, graph: Graph, subset: Any) -> Array:
    n = graph.num_vertices
    with foreign_errors("the subset"):
        if isinstance(getattr(type(subset), "names", None), property) and hasattr(subset, "vertices"):
            is_numbered = subset._names is None or subset._names == graph.names
            if is_numbered and (not len(subset.vertices) or int(subset.vertices.max()) < n):
                return _mask(be, n, subset.vertices)
            subset = subset.names
        subset = plain_array(subset)
        subset = subset if hasattr(subset, "__len__") else list(subset)
        if getattr(subset, "ndim", 1) != 1:
            raise InputError(f"a subset must be a mask of all {n} vertices, or vertex numbers or names")
        if _is_mask(subset):
            mask = be.asarray(in_vertex_order(graph, subset, "entry"))
            if mask.shape != (n,):
                raise InputError(f"a mask must have an entry for each of the {n} vertices, and has {len(mask)}")
            return mask
        if is_integer_array(subset):
            return _mask(be, n, numbers_of_integers(graph, subset, _WAYS))
        return _mask(be, n, numbers_of_names(graph, subset))


def vertex_number(graph: Graph, vertex: Any) -> int:
    """Of a name or a number. In a list of one, it is a name."""
    if isinstance(vertex, Integral):
        ways = f"For the name, pass [{vertex}]. For the number, pass [graph.names[{vertex}]]."
        return int(numbers_of_integers(graph, np.array([vertex], "int64"), ways)[0])
    return int(numbers_of_names(graph, vertex if isinstance(vertex, list) and len(vertex) == 1 else [vertex])[0])


def _is_mask(subset: Any) -> bool:
    if hasattr(getattr(subset, "dtype", None), "kind") and subset.dtype.kind != "O":
        return bool(subset.dtype.kind == "b")
    items = listed(subset.values() if isinstance(subset, Mapping) else subset)
    return len(subset) > 0 and all(isinstance(item, bool | np.bool_) for item in items)


def _mask(be: Backend, n: int, numbers: Array) -> Array:
    mask = be.xp.zeros(n, "bool")
    mask[be.asarray(numbers)] = True
    return mask
