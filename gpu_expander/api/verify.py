"""The public :func:`verify`."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from ..backends import NumpyBackend
from ..backends.base import to_host
from ..errors import InputError, positive_number, whole_number
from ..graphs.graph import Graph
from ..graphs.problem import read_demands
from ..verification.cluster import Cluster, Vector
from ..verification.judge import judge
from ..verification.proofs import SpectralTest
from .result import Decomposition


class Witness(NamedTuple):
    """One side of a cut of a cluster, as vertex numbers from 0, and its sparsity, which is below phi."""

    vertices: Vector
    sparsity: float


@dataclass(frozen=True, eq=False)
class Verification:
    """True if every cluster is proven."""

    phi: float
    clusters: Vector
    """The distinct labels, in order."""
    status: Vector
    """For each of them: ``"proven"``, ``"refuted"`` or ``"undecided"``."""
    witnesses: dict[Hashable, Witness]
    """By the label of each refuted cluster."""
    epsilon: float
    failure_probability: float

    def __bool__(self) -> bool:
        return bool((self.status == "proven").all())

    def summary(self) -> dict[str, Any]:
        counts = {word: int((self.status == word).sum()) for word in ("proven", "refuted", "undecided")}
        epsilon = self.epsilon if self.epsilon < math.inf else None
        return {
            "clusters": len(self.status),
            **counts,
            "epsilon": epsilon,
            "failure_probability": self.failure_probability,
        }


def verify(
    graph: Any,
    labels: Any,
    phi: float | None = None,
    demands: Any = None,
    *,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Verification:
    """Check that each cluster of a partition has sparsity at least phi.

    ``labels`` is one label a vertex, a mapping from names to labels, a list of clusters of names, or a
    :class:`Decomposition`, which also supplies its phi and its demands unless you give others.

    >>> path = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]
    >>> bool(verify(path, [0, 0, 0, 1, 1, 1], phi=0.3))
    True
    >>> verify(path, [7] * 6, phi=0.3).witnesses
    {7: Witness(vertices=array([0, 1, 2]), sparsity=0.2)}
    """
    graph, parts = Graph(graph), None
    if isinstance(labels, Decomposition):
        phi = min(labels.phi, 1e308) if phi is None else phi
        demands = labels._source.demands if demands is None else demands
        parts, labels = to_host(labels._parts), labels.labels
    phi = positive_number("phi", phi)
    clusters, numbers = np.unique(_label_array(graph, labels), return_inverse=True)
    test = SpectralTest(whole_number("seed", seed, -math.inf))
    status, witnesses = np.full(len(clusters), "proven", "U9"), {}
    with np.errstate(all="ignore"):
        matrix, given = graph.to_scipy(), read_demands(NumpyBackend(), graph, demands)
        matrix.data, weight_power = _normalised(matrix.data)
        masses, demand_power = (matrix.sum(axis=1), weight_power) if given is None else _normalised(given)
        unit = demand_power - weight_power
        scaled_phi = max(float(np.ldexp(phi, -unit)), 1e-300)
        blocks, order, offsets, boundary = _block_diagonal(matrix, numbers, len(clusters))
        del matrix
        pieces, masses = connected_components(blocks, connection="strong")[1], masses[order]
        for index in np.flatnonzero(np.bincount(numbers[order], masses > 0, len(clusters)) > 1):
            span = slice(offsets[index], offsets[index + 1])
            vertices, cluster = order[span], Cluster(_block(blocks, span), masses[span])
            inner = pieces[span] == pieces[span][cluster.demands.argmax()]
            if cluster.demands[~inner].any():
                outcome: Vector | bool = inner
            else:
                if not inner.all():
                    vertices, cluster = vertices[inner], cluster.part(np.flatnonzero(inner))
                outcome = judge(cluster, scaled_phi, test, None if parts is None else parts[vertices])
            if isinstance(outcome, bool):
                status[index] = "proven" if outcome else "undecided"
            else:
                side = outcome if 2 * cluster.demands[outcome].sum() <= cluster.total else ~outcome
                status[index] = "refuted"
                witnesses[clusters[index : index + 1].tolist()[0]] = Witness(
                    vertices[side], float(np.ldexp(cluster.sparsity(side), unit))
                )
            if progress is not None:
                progress(int(span.stop), len(order))
        epsilon = float(np.ldexp(boundary / masses.sum(), unit)) if boundary else 0.0
    return Verification(phi, clusters, status, witnesses, epsilon, min(test.risk, 1.0))


def _normalised(values: Vector) -> tuple[Vector, int]:
    """Scaled by a power of two to straddle 1, and that power."""
    exponents = np.frexp(values[values > 0])[1]
    power = -(int(exponents.min()) + int(exponents.max())) // 2 if len(exponents) else 0
    return np.ldexp(values, power), power


def _block_diagonal(matrix: Any, numbers: Vector, count: int) -> tuple[Any, Vector, Vector, float]:
    """The inner edges with the vertices in cluster order, that order, its offsets, and the boundary weight."""
    crossing = np.repeat(numbers, np.diff(matrix.indptr)) != numbers[matrix.indices]
    boundary = float(matrix.data[crossing].sum())
    matrix.data[crossing] = 0
    matrix.eliminate_zeros()
    order = np.argsort(numbers, kind="stable")
    blocks = matrix[order]
    blocks.indices = np.argsort(order).astype(blocks.indices.dtype)[blocks.indices]
    return blocks, order, np.concatenate([[0], np.cumsum(np.bincount(numbers, minlength=count))]), boundary


def _block(blocks: Any, span: slice) -> Any:
    indptr = blocks.indptr[span.start : span.stop + 1]
    arcs = slice(indptr[0], indptr[-1])
    arrays = (blocks.data[arcs], blocks.indices[arcs] - int(span.start), indptr - indptr[0])
    return scipy.sparse.csr_array(arrays, shape=(len(indptr) - 1,) * 2)


def _label_array(graph: Graph, labels: Any) -> Vector:
    n, names = graph.num_vertices, graph.names or range(graph.num_vertices)
    if (
        isinstance(labels, list | tuple)
        and labels
        and isinstance(labels[0], Collection)
        and not isinstance(labels[0], str)
    ):
        members, labels = sum(map(len, labels)), {name: label for label, group in enumerate(labels) for name in group}
        if members > n:
            raise InputError(f"the clusters list {members} vertices, and the graph has {n}")
    if isinstance(labels, Mapping):
        try:
            labels = [labels[name] for name in names]
        except KeyError as error:
            raise InputError(f"there is no label for vertex {error}") from None
    array = np.asarray(to_host(labels))
    if array.shape != (n,):
        raise InputError(f"labels must have one entry for each of the {n} vertices, not shape {array.shape}")
    if array.dtype.kind == "f" and np.isnan(array).any():
        raise InputError(f"the label of vertex {names[int(np.isnan(array).argmax())]!r} is NaN")
    return array
