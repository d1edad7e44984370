"""The public :func:`verify`."""

import math
import secrets
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

import numpy as np

from ..backends import NumpyBackend
from ..backends.base import to_host
from ..certificates.confirmation import MEMORY_LIMIT, too_large
from ..certificates.kinds import Step, has_step
from ..decomposition.finder import connect, connect_one, find_evidence
from ..engine.primitives import LARGEST
from ..errors import InputError, positive_number, whole_number
from ..graphs.graph import Graph, as_graph
from ..graphs.labels import labelling
from ..graphs.naming import names_of
from ..graphs.problem import centre, read_demands
from ..verification.check import Means, Saved, check
from ..verification.cluster import Vector
from ..verification.evidence import Helpers
from ..verification.inertia import TooLargeError
from ..verification.levels import Level, agree
from .alignment import aligned, carried_over, has_new_vertices
from .hierarchy import Hierarchy
from .result import Decomposition
from .statements import bound_differences, check_form, differences, graph_differences


class _Pair(NamedTuple):
    vertices: Vector
    sparsity: float


class Witness(_Pair):
    """One side of a cut of a cluster, as vertex numbers from 0, and its sparsity, which is below the claim."""

    _names: Sequence[Hashable] | None = None

    @classmethod
    def _of(cls, graph: Graph, vertices: Vector, sparsity: float) -> "Witness":
        witness = cls(vertices, sparsity)
        witness._names = graph.names
        return witness

    @property
    def names(self) -> list[Hashable]:
        """The vertices by their names, or by their numbers if they have none."""
        return names_of(self.vertices, self._names)


@dataclass(frozen=True, eq=False)
class Verification:
    """True if every cluster is proven, and all else that a result states is so."""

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
    differences: tuple[str, ...] = ()
    """What a result or a hierarchy states that is not so, each in a sentence."""
    demands: str = ""
    """Which demands were used, in words."""
    unlabelled: int = 0
    """How many vertices had no label, and are clusters of their own."""
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool((self.status == "proven").all()) and not self.differences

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
    unlabelled: str | None = None,
) -> Verification:
    """Check that each cluster of a partition has sparsity at least phi.

    ``labels`` is one label a vertex, a mapping, a Series or a frame by name, any iterable of clusters of names,
    igraph's ``VertexClustering``, or a :class:`Decomposition`, whose phi and demands serve unless you give others. With
    ``unlabelled="alone"``, each vertex whose label is absent, empty, NaN or -1 is a cluster of its own.

    Of a :class:`Decomposition`, each cluster is proven at its stated bound too, and its other figures are worked out
    again. Under other demands than its own, its bounds and its epsilon say nothing, and are left aside. Of a
    :class:`Hierarchy`, the stored graph and every level are checked in that way.

    Without a ``seed``, one is drawn afresh, so that no graph can have been made to fool this check. ``deterministic``
    and ``memory_limit`` are as in :func:`decompose`.

    >>> path = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]
    >>> bool(verify(path, [0, 0, 0, 1, 1, 1], phi=0.3))
    True
    >>> verify(path, [7] * 6, phi=0.3).witnesses
    {7: Witness(vertices=array([0, 1, 2]), sparsity=0.2)}
    """
    graph, memory_limit = as_graph(graph), whole_number("memory_limit", memory_limit)
    seed = secrets.randbits(48) if seed is None else whole_number("seed", seed, -math.inf)
    means = Means(
        seed,
        Helpers(find_evidence, connect, connect_one),
        progress or (lambda *_: None),
        memory_limit if deterministic else None,
    )
    try:
        if not isinstance(labels, Hierarchy):
            return _verify(graph, labels, phi, demands, means, unlabelled)
        if unlabelled is not None:
            raise InputError(
                "a hierarchy is of one graph; to leave vertices unlabelled, pass its labels_by_name(level)"
            )
        if phi is not None:
            raise InputError("each level of a hierarchy has its own phi; to check another, pass its labels(level)")
        return _verify_levels(graph, labels, demands, means)
    except TooLargeError as error:
        raise too_large(error.args[0], error.args[1], memory_limit) from None


def _verify_levels(graph: Graph, tree: Hierarchy, demands: Any, means: Means) -> Verification:
    check_form(tree)
    below = aligned(tree.levels[0], graph)
    checks, found = [_verify(graph, tree.levels[0], None, demands, means)], graph_differences(tree, graph)
    masses, are_own = _demands_for(graph, below, demands)
    level, witnesses = Level.first(graph.to_scipy(), masses), dict(checks[0].witnesses)
    for number, result in enumerate([*tree.levels[1:], None], 1):
        level = level.contracted(to_host(below.labels), below.contracted().to_scipy())
        if result is None:
            break
        # Sums differ in their last digits by their order. A level's bounds are about those that it was given.
        stated = to_host(result._source.demands)
        if are_own and stated is not None and agree(stated, level.demands):
            level = level._replace(demands=stated)
        elif are_own:
            found.append(f"level {number}: the demands are not the sums of those below")
        before = sum(len(each.clusters) for each in checks)
        checks.append(_verify(Graph(level.matrix), result, None, level.demands, means))
        for label, (vertices, sparsity) in checks[-1].witnesses.items():
            witnesses[before + cast(int, label)] = Witness._of(graph, level.members(vertices), sparsity)
        below = result
    if level.matrix.nnz:
        raise InputError("the hierarchy is of another graph: its last level leaves edges of this one between clusters")
    found += [f"level {number}: {text}" for number, each in enumerate(checks) for text in each.differences]
    status = np.concatenate([each.status for each in checks])
    return replace(
        checks[0],
        phi=min(each.phi for each in checks),
        clusters=np.arange(len(status)),
        status=status,
        witnesses=witnesses,
        failure_probability=min(sum(each.failure_probability for each in checks), 1.0),
        levels=tuple(checks),
        differences=tuple(found),
    )


def _demands_for(graph: Graph, result: Decomposition | None, given: Any) -> tuple[Vector | None, bool]:
    """The demands to use, or None for the weighted degrees, and whether they are a result's own."""
    own = None if result is None else to_host(result._source.demands)
    demands = read_demands(NumpyBackend(), graph, own if given is None else given)
    if result is None or demands is None or own is None:
        return demands, result is not None and demands is own
    return demands, np.array_equal(demands, own)


def _described(demands: Vector | None, are_saved: bool) -> str:
    if demands is None:
        return "the weighted degrees as demands"
    values = (
        "1 for each vertex" if (demands == 1).all() else f"{len(demands):,} values that add up to {demands.sum():.6g}"
    )
    return f"the demands {'saved with the result' if are_saved else 'given'}: {values}"


def _verify(
    graph: Graph, labels: Any, phi: float | None, given: Any, means: Means, unlabelled: str | None = None
) -> Verification:
    result, matched = None, None
    if isinstance(labels, Decomposition) and unlabelled and has_new_vertices(labels, graph):
        phi = min(labels.phi, LARGEST) if phi is None else phi
        matched, given = carried_over(labels, graph, given, unlabelled)
    elif isinstance(labels, Decomposition):
        check_form(labels)
        result = aligned(labels, graph)
        labels = result.labels
    # A result's own phi is zero if one of its communities had to be disconnected.
    phi = min(result.phi, LARGEST) if phi is None and result is not None else positive_number("phi", phi)
    labels, alone, notes = matched or labelling(graph, labels, unlabelled)
    clusters, numbers = np.unique(labels, return_inverse=True)
    matrix, (demands, are_own) = graph.to_scipy(), _demands_for(graph, result, given)
    with np.errstate(all="ignore"):
        for values, what in ((matrix.data, "weights"), (demands, "demands")):
            if values is not None:
                centre(NumpyBackend(), values, what)  # It refuses a range that sums of floats cannot span.
        if not phi and not are_own:
            raise InputError("the result's phi is 0, and its bounds say nothing under other demands; give a phi")
        phis = np.full(len(clusters), phi)
        if result is not None and are_own:
            phis = np.clip(to_host(result.bounds).astype(float), phi, max(phi, LARGEST))
        saved = None if result is None else _saved(result)
        status, cuts, epsilon, risk, masses = check(matrix, demands, numbers, phis, saved, means)
        found = [] if result is None else differences(result, graph)
        found += bound_differences(result, masses, epsilon, cuts) if result is not None and are_own else []
        used = _described(demands, given is None)
    witnesses = {
        clusters[index : index + 1].tolist()[0]: Witness._of(graph, *cut) for index, cut in sorted(cuts.items())
    }
    return Verification(
        phi, clusters, status, witnesses, epsilon, risk, means.seed, (), tuple(found), used, alone, notes
    )


def _saved(result: Decomposition) -> Saved:
    steps = (has_step(to_host(result._kinds).astype(int), step) for step in (Step.TRANSPORT, Step.SINKS, Step.ROUTING))
    kept = map(to_host, (result._centres, result._flows, result._conductances, result._parts))
    return Saved(to_host(result.bounds), *steps, *kept)
