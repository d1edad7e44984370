"""The public :func:`communities`."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..backends.base import Array
from ..decomposition.bounds import bound_clusters, raise_bounds
from ..decomposition.given import Given, keep_whole
from ..decomposition.outer import expander_decomposition
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, groups_of, number_groups
from ..engine.regroup import split
from ..errors import positive_number, whole_number
from ..graphs.problem import Problem, posed
from ..multilevel.connecting import count_components
from ..multilevel.modularity import highest_modularity
from ..multilevel.toll import k_communities
from .fallback import falls_back
from .normalized import checked_count
from .report import count_whole, report
from .result import Decomposition


@falls_back
def communities(
    graph: Any,
    k: int | None = None,
    *,
    resolution: float = 1.0,
    phi: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    progress: Callable[[int, int], object] | None = None,
) -> Decomposition:
    """Find a graph's communities, and prove how well each of them holds together.

    The result's ``bounds`` are the communities' own proven conductances, and its ``phi`` is the lowest of them.

    Args:
        graph: A :class:`Graph`, or anything that makes one.
        k: The number of communities. Without it, modularity chooses the number. Each is connected unless the graph
            has more than k components with edges. With k, vertices without edges join some community.
        resolution: Above 1, modularity prefers more and smaller communities. With k, it only guides the search.
        phi: A conductance that every community must reach. One that cannot be proven to is split, as ``within`` of
            :func:`decompose` does, so there may be more than k.
        seed, backend: As in :func:`decompose`.
        progress: Called with a number of vertices and the number in all. It counts up several times.

    >>> triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)]
    >>> result = communities(triangles)
    >>> result.clusters(), result.bounds.round(3).tolist()
    ([[0, 1, 2], [3, 4, 5]], [0.667, 0.667])
    >>> communities(triangles, k=1).bounds.round(3).tolist()
    [0.143]
    """
    return find_communities(graph, k, resolution, phi, seed, backend, progress)


def find_communities(
    graph: Any, k: int | None, resolution: float, phi: float | None, seed: int, backend: str,
    progress: Callable[[int, int], object] | None, keeps_lone_apart: bool = False,
) -> Decomposition:  # fmt: skip
    """With ``keeps_lone_apart``, each vertex without edges is one of the k communities."""
    began, resolution = time.perf_counter(), positive_number("resolution", resolution)
    k = None if k is None else whole_number("k", k)
    phi = None if phi is None else positive_number("phi", phi)
    with posed(graph, None, backend, seed, runs=2) as problem:
        whole, run = problem.batch, problem.run
        run.progress = progress or run.progress
        with run.stage("communities"):
            lone = count_true(problem.be, whole.degrees == 0) if k and keeps_lone_apart else 0
            labels = _search(problem, k and max(k - lone, 1), resolution)
            if lone:
                labels = problem.be.xp.where(
                    whole.degrees == 0, count_up(problem.be, whole.n), whole.components(labels)[0]
                )
                labels = number_groups(problem.be, labels).labels
        hint = None if k is None else _hint_on_components(whole, k)
        if phi is None:
            return replace(report(problem, bound_clusters(whole, labels, run), None, began), _hint=hint)
        given, aim = Given(labels, whole.components(labels)[0]), problem.to_prove(phi)
        done = expander_decomposition(whole, aim, run, keep_whole(whole, given, aim, None, run))
        assert done is not None
        raise_bounds(split(whole, done.anchors), done, run)
        return replace(report(problem, done, phi, began), _within=count_whole(problem, given, done), _hint=hint)


def _search(problem: Problem, k: int | None, resolution: float) -> Array:
    """Labels from 0, in the order of their first vertices."""
    be, graph = problem.be, problem.batch
    if k == 1 and graph.n:
        return be.xp.zeros(graph.n, "int32")
    if k is not None:
        k = checked_count(problem, k)
        return groups_of(be, k_communities(graph, k, resolution, problem.run), k).labels
    if not len(graph.indices):
        return count_up(be, graph.n)
    return number_groups(be, highest_modularity(graph, resolution, problem.run)).labels


def _hint_on_components(graph: Batch, k: int) -> str | None:
    """Small components use up communities, or else make some disconnected. Either may come as a surprise."""
    count = count_components(graph)
    if count < 2:
        return None
    effect = "so each takes at least one community" if count <= k else "so some communities are disconnected"
    return f"the graph has {count:,} components with edges, {effect}. You may want to pass only the largest."
