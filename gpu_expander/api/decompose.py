"""The public :func:`decompose`."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..certificates.confirmation import MEMORY_LIMIT
from ..decomposition.budget import highest_phi
from ..decomposition.given import Given, keep_whole
from ..decomposition.outer import expander_decomposition
from ..decomposition.partition import Partition
from ..engine.formula import lazy
from ..engine.primitives import count_true, scatter_add
from ..engine.run import thorough_budget
from ..errors import InputError, positive_number, whole_number
from ..graphs.graph import as_graph
from ..graphs.labels import labelling
from ..graphs.problem import Problem, plan_for, posed
from .alignment import carried_over
from .fallback import falls_back
from .report import count_whole, report
from .result import Decomposition

DEFAULT_PHI = 0.01
EFFORTS = ("default", "thorough")
GIANT_SHARE = 0.9
"""A result gets a hint if one cluster has this share of the vertices."""


@falls_back
def decompose(
    graph: Any,
    phi: float | None = None,
    demands: Any = None,
    backend: str = "auto",
    seed: int = 0,
    *,
    epsilon: float | None = None,
    r: int | None = None,
    effort: str = "default",
    progress: Callable[[int, int], object] | None = None,
    deterministic: bool = False,
    memory_limit: int = MEMORY_LIMIT,
    within: Any = None,
    unlabelled: str | None = None,
) -> Decomposition:
    """Split a graph into connected clusters, each proven to have no cut of sparsity below phi.

    Args:
        graph: A :class:`Graph`, or anything that makes one.
        phi: The sparsity to prove, 0.01 if neither it nor ``epsilon`` is given.
        demands: ``"degree"``, the weighted degrees, which is the default and makes sparsity conductance; ``"unit"``;
            an array with a non-negative number for each vertex; a set of terminals, which get 1; or a mapping, a Series
            or a frame by name. Vertices that are not named get 0.
        backend: ``"cuda"``, ``"native"``, ``"numpy"``, or ``"auto"`` for the first of them that works.
        seed: One input, seed and backend always give the same result.
        epsilon: A budget for the summed boundary weight over the total demand. It always holds, and phi is
            raised as far as it allows.
        r: The depth of the j-tree recursion. By default it follows the graph's size.
        effort: ``"thorough"`` runs again with a larger budget of work for each proof, and keeps the lighter cut.
        progress: Called with the number of vertices proven so far and the number in all. A search for
            ``epsilon`` and a thorough run count up several times.
        deterministic: Confirm every randomised test by a factorisation on the host, so that ``failure_probability``
            is 0. That is slow for a large cluster with a dense core.
        memory_limit: The bytes that one such factorisation may take, 4 GiB by default. A cluster that needs more is a
            :class:`BackendError`.
        within: Clusters that no result crosses, in any form that :func:`verify` takes as labels. One that can be proven
            stays whole. An earlier result also supplies its phi and its demands, unless you give others.
        unlabelled: ``"alone"`` makes each vertex that ``within`` gives no label, or NaN or -1, a cluster of its own.

    >>> triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)]
    >>> result = decompose(triangles, phi=0.2)
    >>> result.clusters(), result.cut_edges()
    ([[0, 1, 2], [3, 4, 5]], [(2, 3, 1.0)])
    >>> decompose(triangles, epsilon=0.1).num_clusters
    1
    """
    if phi is not None and epsilon is not None:
        raise InputError("give phi or epsilon, not both")
    if effort not in EFFORTS:
        raise InputError(f"effort must be {' or '.join(EFFORTS)}, not {effort!r}")
    began, labels, notes = time.perf_counter(), None, tuple[str, ...]()
    if within is not None:
        graph = as_graph(graph)
        if isinstance(within, Decomposition):
            given, demands = carried_over(within, graph, demands, unlabelled)
            phi = (min(within.phi, 1e308) or None) if phi is None else phi
        else:
            given = labelling(graph, within, unlabelled)
        labels, notes = np.unique(given.labels, return_inverse=True)[1], given.notes
    elif unlabelled is not None:
        raise InputError("unlabelled is about the clusters of within, and none are given")
    if epsilon is None:
        phi = positive_number("phi", DEFAULT_PHI if phi is None else phi)
    else:
        epsilon = positive_number("epsilon", epsilon)
    memory_limit = whole_number("memory_limit", memory_limit)
    runs = (1 if effort == "default" else 3) * (1 if epsilon is None else 3)  # As docs/performance.md measures.
    with posed(graph, demands, backend, seed, plan_for(r), runs) as problem:
        problem.run.progress = progress or problem.run.progress
        problem.run.memory_limit = memory_limit if deterministic else None
        if labels is None:
            return _with_hint(solve(problem, phi, epsilon, effort, began), problem)
        labels = problem.be.asarray(labels.astype("int32"))
        result = solve(problem, phi, epsilon, effort, began, Given(labels, problem.batch.components(labels)[0]))
        return replace(result, notes=tuple(dict.fromkeys(result.notes + notes)))


def _with_hint(result: Decomposition, problem: Problem) -> Decomposition:
    """One giant cluster is a right answer, but seldom the one that a newcomer has come for."""
    be, labels = problem.be, problem.be.asarray(result.labels)
    has_demand = True if problem.demands is None else lazy(problem.batch.demands) > 0
    counted = (lazy(labels) >= 0) & has_demand
    sizes = scatter_add(be, labels, counted, result.num_clusters)
    largest, n = int(sizes.max()) if len(sizes) else 0, count_true(be, counted)
    if largest < max(GIANT_SHARE * n, 2) or result.phi == math.inf:
        return result
    hint = (
        f"one cluster has {largest:,} of the {n:,} {'vertices' if n == len(labels) else 'vertices with demand'}, which "
        f"proves that no cut of it is sparser than {result.phi:.6g}. To see it break up at a higher phi, run "
        "`gpu-expander sweep`. "
    )
    if problem.demands is None:
        return replace(result, _hint=hint + "For its groups, run `gpu-expander communities`, or call gx.communities.")
    return replace(
        result,
        _hint=hint
        + f"The vertices' edges weigh about {problem.phi_unit():.3g} times their demand, so try a phi up to that.",
    )


def solve(
    problem: Problem, phi: float | None, epsilon: float | None, effort: str, began: float, given: Given | None = None
) -> Decomposition:
    graph, run = problem.batch, problem.run

    def solver(phi: float, start: Partition | None, allowance: float) -> Partition | None:
        start = start if given is None else keep_whole(graph, given, phi, start, run)
        return expander_decomposition(graph, phi, run, start, allowance)

    def once() -> Partition:
        if epsilon is not None:
            return highest_phi(problem, epsilon, solver, given and given.pieces)
        assert phi is not None
        done = solver(problem.to_prove(phi), None, math.inf)
        assert done is not None
        return done

    def shortfall(done: Partition) -> float:
        """What the run is to make least."""
        return problem.boundary(done.anchors) if epsilon is None else -float(done.bounds.min())

    done = once()
    if effort != "default" and len(graph.indices) and shortfall(done):
        run.budget = thorough_budget()
        done = min(done, once(), key=shortfall)
    result = report(problem, done, phi, began)
    return result if given is None else replace(result, _within=count_whole(problem, given, done))
