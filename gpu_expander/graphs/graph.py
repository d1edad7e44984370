"""The graph that every function takes."""

from collections.abc import Hashable, Sequence
from typing import Any

import scipy.sparse

from ..backends import backend_holding
from ..backends.base import Array, to_host
from ..backends.portable import Portable
from ..csr.edges import Converted, from_edge_arrays
from ..engine.primitives import total
from ..errors import InputWarning, foreign_errors, warn_caller
from ..objects.convert import check_no_attribute, convert


class Graph(Portable):
    """An undirected graph with positive weights and no self-loops, held on the host or on a device.

    ``data`` is a SciPy or CuPy sparse matrix, a square array or tensor, a NetworkX or igraph graph, a pandas, polars
    or pyarrow table, a list or an (m, 2), (m, 3) or (2, m) array of edges, or a tuple of arrays: (sources, targets[,
    weights]) or (edge_index, weights). It may also be an AnnData with ``obsp["connectivities"]``, or PyTorch
    Geometric's ``Data``, whose CUDA tensors stay on the device. It is copied.

    ``symmetrize`` takes a directed graph: of the two directions it keeps the ``"max"`` (or ``True``), the ``"sum"``
    or the ``"mean"``. ``weight`` names the edge attribute or column with the weights; ``None`` ignores it.

    >>> graph = Graph([("a", "b", 2.0), ("b", "c", 0.5), ("c", "c", 1.0)])
    >>> graph
    <Graph: 3 vertices, 2 edges>
    >>> graph.names, graph.total_weight, graph.notes
    (['a', 'b', 'c'], 2.5, ['dropped 1 self-loop'])
    """

    names: Sequence[Hashable] | None
    """Each vertex's name, or None where vertices are only numbered."""
    notes: list[str]
    """What was dropped, merged or left unused on the way in."""
    vertex_weights: Array | None
    """Those of a METIS file, one row a vertex. They are demands only if you pass them as such."""
    _reading = ""
    """How the graph's file was read, in one line."""
    _is_reordered = False
    """Whether its file lists the vertices in another order, so that a bare column of values may follow either."""

    def __init__(self, data: Any, *, symmetrize: bool | str | None = None, weight: str | None = "weight") -> None:
        if isinstance(data, Graph):
            check_no_attribute(data, weight)
            vars(self).update(vars(data))
        else:
            self._fill(convert(data, symmetrize, weight))

    def _fill(self, converted: Converted) -> None:
        self._csr, self.notes, self.names = converted
        self.vertex_weights = None
        self._first_number = 0

    @classmethod
    def _of(cls, converted: Converted) -> "Graph":
        graph = cls.__new__(cls)
        graph._fill(converted)
        return graph

    @classmethod
    def from_edges(
        cls,
        sources: Any,
        targets: Any,
        weights: Any = None,
        *,
        num_vertices: int | None = None,
        duplicates: str = "auto",
    ) -> "Graph":
        """From NumPy or CuPy arrays, or lists. Numbers are vertices from 0 on; other values are names.

        ``duplicates`` is as in :func:`read_graph`.

        >>> Graph.from_edges([0, 1, 1], [1, 0, 2], num_vertices=4)
        <Graph: 4 vertices, 2 edges>
        """
        with foreign_errors("the edges"):
            return cls._of(from_edge_arrays(sources, targets, weights, num_vertices, duplicates))

    @property
    def num_vertices(self) -> int:
        return len(self._csr[0]) - 1

    @property
    def num_edges(self) -> int:
        return len(self._csr[1]) // 2

    @property
    def total_weight(self) -> float:
        """Each edge counts once."""
        be = backend_holding(self._csr[2])
        with be.working():
            return total(be, self._csr[2]) / 2

    def to_scipy(self) -> "scipy.sparse.csr_array[Any]":
        """A copy of the symmetric adjacency matrix, on the host."""
        indptr, indices, weights = map(to_host, self._csr)
        return scipy.sparse.csr_array((weights, indices, indptr), shape=(self.num_vertices,) * 2, copy=True)

    def __repr__(self) -> str:
        return f"<Graph: {self.num_vertices} vertices, {self.num_edges} edges>"


def as_graph(data: Any) -> Graph:
    """The graph that a function was given. Its caller never sees one that is made here, so its notes are warnings."""
    graph = Graph(data)
    for note in [] if isinstance(data, Graph) else graph.notes:
        warn_caller(note, InputWarning)
    return graph
