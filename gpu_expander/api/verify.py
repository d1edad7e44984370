"""The public :func:`verify`."""

import math
import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import scipy.sparse

from ..backends import NumpyBackend
from ..backends.base import to_host
from ..certificates.factorisation import MEMORY_LIMIT, too_large
from ..certificates.kinds import has_step
from ..errors import InputError, positive_number, whole_number
from ..graphs.graph import Graph
from ..graphs.problem import centre, read_demands
from ..graphs.vertex_data import label_array
from ..verification.cluster import Vector
from ..verification.inertia import TooLargeError
from ..verification.partition import Hints, judge_partition
from ..verification.proofs import SpectralTest
from ..verification.scaled import Scaled
from .alignment import aligned
from .finder import KernelFinder
from .hierarchy import Hierarchy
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
    seed: int = 0
    """The one that was used. Passing it repeats the check exactly."""
    levels: "tuple[Verification, ...]" = ()
    """For a hierarchy, the check of each level. The figures above then cover all of them: clusters are numbered on
    through the levels, witnesses list input vertices, phi is the lowest, and epsilon is the first level's.
    """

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
    seed: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    deterministic: bool = False,
    memory_limit: int = MEMORY_LIMIT,
) -> Verification:
    """Check that each cluster of a partition has sparsity at least phi.

    ``labels`` is one label a vertex, a mapping or a pandas Series by name, any iterable of clusters of names, igraph's
    ``VertexClustering``, or a :class:`Decomposition`, whose phi and demands serve unless you give others.

    Of a :class:`Hierarchy`, every level is checked at its own phi, on a graph that is contracted anew.

    Without a ``seed``, one is drawn afresh, so that no graph can have been made to fool this check. ``deterministic``
    and ``memory_limit`` are as in :func:`decompose`.

    >>> path = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]
    >>> bool(verify(path, [0, 0, 0, 1, 1, 1], phi=0.3))
    True
    >>> verify(path, [7] * 6, phi=0.3).witnesses
    {7: Witness(vertices=array([0, 1, 2]), sparsity=0.2)}
    """
    graph = Graph(graph)
    seed = secrets.randbits(48) if seed is None else whole_number("seed", seed, -math.inf)
    check = partial(_verify, seed=seed, progress=progress, deterministic=deterministic, memory_limit=memory_limit)
    if not isinstance(labels, Hierarchy):
        return check(graph, labels, phi, demands)
    if phi is not None:
        raise InputError("each level of a hierarchy has its own phi; to check another, pass its labels(level)")
    return _verify_levels(graph, labels, demands, check)


def _verify_levels(graph: Graph, tree: Hierarchy, demands: Any, check: Callable[..., Verification]) -> Verification:
    """The contractions are SciPy's, so that nothing is taken from the hierarchy but labels, phi and hints."""
    first = aligned(tree.levels[0], graph)
    demands = first._source.demands if demands is None else demands
    checks, matrix = [check(graph, first, None, demands)], graph.to_scipy()
    masses = read_demands(NumpyBackend(), graph, demands)
    masses, places = matrix.sum(axis=1) if masses is None else masses, np.arange(graph.num_vertices)
    witnesses = dict(checks[0].witnesses)
    for below, level in zip([first, *tree.levels[1:]], [*tree.levels[1:], None], strict=True):
        labels, count, entries = to_host(below.labels), below.num_clusters, matrix.tocoo()
        tails, heads = labels[entries.row], labels[entries.col]
        once = tails < heads
        upper = scipy.sparse.csr_array((entries.data[once], (tails[once], heads[once])), shape=(count, count))
        matrix, masses, places = upper + upper.T, np.bincount(labels, masses, count), labels[places]
        if level is not None:
            before = sum(len(each.clusters) for each in checks)
            checks.append(check(Graph(matrix), level, None, masses))
            for label, (vertices, sparsity) in checks[-1].witnesses.items():
                witnesses[before + cast(int, label)] = Witness(np.flatnonzero(np.isin(places, vertices)), sparsity)
    if matrix.nnz:
        raise InputError("the hierarchy is of another graph: its last level leaves edges of this one between clusters")
    status, risk = np.concatenate([each.status for each in checks]), sum(each.failure_probability for each in checks)
    return Verification(
        min(each.phi for each in checks), np.arange(len(status)), status, witnesses, checks[0].epsilon, min(risk, 1.0),
        checks[0].seed, tuple(checks),
    )  # fmt: skip


def _verify(
    graph: Graph, labels: Any, phi: float | None, demands: Any, seed: int,
    progress: Callable[[int, int], object] | None, deterministic: bool, memory_limit: int,
) -> Verification:  # fmt: skip
    result = aligned(labels, graph) if isinstance(labels, Decomposition) else None
    if result is not None:
        phi = min(result.phi, 1e308) if phi is None else phi
        demands, labels = result._source.demands if demands is None else demands, result.labels
    phi = positive_number("phi", phi)
    clusters, numbers = np.unique(label_array(graph, labels), return_inverse=True)
    memory_limit = whole_number("memory_limit", memory_limit)
    with np.errstate(all="ignore"):
        matrix, demands = graph.to_scipy(), read_demands(NumpyBackend(), graph, demands)
        for values, what in ((matrix.data, "weights"), (demands, "demands")):
            if values is not None:
                centre(NumpyBackend(), values, what)  # It refuses a range that sums of floats cannot span.
        scaled, hints = Scaled(matrix, demands, phi), None if result is None else _hints(result, graph, phi)
        test = SpectralTest(seed, scaled.fingerprint(numbers), memory_limit if deterministic else None)
        try:
            status, cuts = judge_partition(scaled, numbers, test, KernelFinder(), hints, progress or (lambda *_: None))
        except TooLargeError as error:
            raise too_large(error.args[0], error.args[1], memory_limit) from None
        witnesses = {clusters[index : index + 1].tolist()[0]: Witness(*cut) for index, cut in sorted(cuts.items())}
        return Verification(phi, clusters, status, witnesses, scaled.epsilon(numbers), min(test.risk, 1.0), seed)


def _hints(result: Decomposition, graph: Graph, phi: float) -> Hints:
    labels, kinds, flows, parts = map(to_host, (result.labels, result._kinds, result._flows, result._parts))
    if flows is not None and len(flows) != graph.num_edges:
        flows = None
    is_moved, is_routed = (has_step(kinds.astype(int), step)[labels] for step in ("TRANSPORT", "ROUTING"))
    # A flow that was found for a higher phi uses a smaller share of each edge at this one.
    easing = np.minimum(phi / to_host(result.bounds), 1)[labels]
    return Hints(is_moved & (flows is not None), is_routed & (parts is not None), flows, easing, parts)
