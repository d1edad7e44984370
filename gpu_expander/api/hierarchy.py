"""The public :func:`hierarchy` and its result."""

import math
import os
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
import scipy.sparse

from ..backends import Backend, backend_for, backend_holding, get_backend
from ..backends.base import Array
from ..backends.portable import Portable
from ..engine.primitives import take
from ..engine.run import Run
from ..engine.tiers import Tier, tiers_of
from ..errors import BackendError, InputError, whole_number
from ..graphs.graph import Graph, as_graph
from ..graphs.problem import Problem
from ..io.writing import archive
from ..io.writing.checks import check_array, check_number
from ..io.writing.outputs import Output
from .congestion import Congestion, bound_congestion
from .fallback import with_fallback
from .levels import build_levels
from .normalized import NormalizedCut, cut_into_parts
from .result import Decomposition

_Result = TypeVar("_Result")
Progress = Callable[[int, int], object]


@dataclass(frozen=True, eq=False, repr=False)
class Hierarchy(Portable):
    """Nested proven expanders, from the input's vertices up to its components. docs/hierarchy.md describes its uses."""

    levels: list[Decomposition]
    """The first decomposes the input, and each other one the ``contracted()`` graph of the one before."""
    backend: str
    seconds: float
    _graph: Graph
    _seed: int
    _is_automatic: bool = False
    """Whether ``auto`` chose the backend."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, dropped or merged when the input was read."""
        return self.levels[0].notes

    def labels(self, level: int) -> Array:
        """Each input vertex's cluster in ``levels[level]``."""
        count = len(self.levels)
        if whole_number("level", level, -count) >= count:
            raise InputError(f"the levels are numbered 0 to {count - 1}, and there is no level {level}")
        labels = self.levels[0].labels
        be = backend_holding(labels)
        for each in self.levels[1 : level % count + 1]:
            labels = take(be, each.labels, labels)
        return labels

    def labels_by_name(self, level: int) -> dict[Hashable, int]:
        """The same, by each vertex's name or its number from 0."""
        return dict(zip(self.levels[0]._names, self.labels(level).tolist(), strict=True))

    def normalized_cut(self, k: int, min_share: float = 0.0, *, progress: Progress | None = None) -> NormalizedCut:
        """Exactly k parts, each with some demand, and a low sum of boundary over demand.

        ``min_share`` keeps each part at or above that share of the mean demand. If no such parts are found, the
        :class:`InputError` gives the share that was reached.
        """
        return self._work(lambda problem, tiers, run: cut_into_parts(problem, tiers, k, min_share, run), progress)

    def congestion(self, supplies: Any, route: bool = False, *, progress: Progress | None = None) -> Congestion:
        """Bounds on the least congestion of a flow that meets these supplies, with the weights as capacities.

        ``supplies`` has a number for each vertex, or is a mapping by name in which missing vertices have none. They add
        up to zero on each component. With ``route``, a flow gives an upper bound too.
        """
        return self._work(lambda problem, tiers, run: bound_congestion(problem, tiers, supplies, route, run), progress)

    def _work(self, task: Callable[[Problem, list[Tier], Run], _Result], progress: Progress | None) -> _Result:
        """Each call draws the same salts, so that its result does not depend on earlier calls."""
        asked = "auto" if self._is_automatic else self.backend

        def call(backend: str) -> _Result:
            problem, tiers = self._posed if backend == asked else self._pose(get_backend(backend))
            run = Run(problem.be, self._seed)
            run.progress = progress or run.progress
            with run.be.working():
                return task(problem, tiers, run)

        return with_fallback(call, asked)

    @cached_property
    def _posed(self) -> tuple[Problem, list[Tier]]:
        """A hierarchy that was loaded on another machine works on the backend that there is."""
        try:
            be = get_backend(self.backend)
        except (BackendError, InputError):
            be = backend_for("auto", self._graph._csr[1])
        return self._pose(be)

    def _pose(self, be: Backend) -> tuple[Problem, list[Tier]]:
        with be.working():
            problem = Problem(self._graph, self.levels[0]._source.demands, Run(be))
            return problem, tiers_of(problem.batch, [be.asarray(level.labels) for level in self.levels])

    def _state(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_posed"}

    def summary(self) -> dict[str, Any]:
        """Its figures, with each level's own summary."""
        return {
            "vertices": self._graph.num_vertices,
            "edges": self._graph.num_edges,
            "levels": [level.summary() for level in self.levels],
            "failure_probability": min(sum(level.failure_probability for level in self.levels), 1.0),
            "backend": self.backend,
            "seconds": self.seconds,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the levels and the graph as an ``.npz`` archive, atomically. :func:`load` reads it back."""
        Output.named(os.fsdecode(path)).check_archive()
        contents = [level._contents() for level in self.levels]
        about = {
            "names": self._graph.names,
            "backend": self.backend,
            "seconds": self.seconds,
            "seed": self._seed,
            "levels": [figures | {"names": None} for figures, _ in contents],
        }
        arrays = {f"{number}/{name}": array for number, (_, own) in enumerate(contents) for name, array in own.items()}
        archive.write(path, about, arrays | dict(zip(_CSR, self._graph._csr, strict=True)), archive.HIERARCHY)

    @classmethod
    def _of_archive(cls, about: dict[str, Any], arrays: dict[str, Array]) -> "Hierarchy":
        indptr, indices, weights = (arrays[name] for name in _CSR)
        for name, kind, length in zip(_CSR, "iif", (indptr.size, indices.size, indices.size), strict=True):
            check_array(name, arrays[name], kind, length)
        check_number("seconds", about["seconds"])
        check_number("seed", about["seed"], Integral, -math.inf)
        graph = Graph(scipy.sparse.csr_array((weights, indices, indptr), shape=(len(indptr) - 1,) * 2))
        if graph.notes or 2 * graph.num_edges != len(indices) or not isinstance(about["backend"], str):
            raise ValueError("its graph has loops, zeros or repeats, or its backend has no name")
        levels = []
        for number, figures in enumerate(about["levels"]):
            own = {name.partition("/")[2]: array for name, array in arrays.items() if name.startswith(f"{number}/")}
            levels.append(Decomposition._of_archive(figures | {"names": None if number else about["names"]}, own))
        graph.names, graph._first_number = about["names"], levels[0]._source.first_number
        tree = cls(levels, about["backend"], float(about["seconds"]), graph, about["seed"])
        tree._check_levels()
        return tree

    def _check_levels(self) -> None:
        sizes = [self._graph.num_vertices, *(level.num_clusters for level in self.levels)]
        for number, level in enumerate(self.levels):
            if len(level.labels) != sizes[number] or level.labels.dtype != np.int32:
                raise ValueError(f"level {number} does not fit the one before")

    def __repr__(self) -> str:
        sizes = ", ".join(str(level.num_clusters) for level in self.levels)
        return f"<Hierarchy: {self._graph.num_vertices} vertices, in levels of {sizes} clusters>"


_CSR = ("indptr", "indices", "weights")


def hierarchy(
    graph: Any, demands: Any = None, backend: str = "auto", seed: int = 0, *, progress: Progress | None = None
) -> Hierarchy:
    """Decompose a graph, contract the clusters and repeat at a lower phi, until each component is one vertex.

    The arguments are those of :func:`decompose`. ``progress`` counts up once for each level.

    >>> triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)]
    >>> tree = hierarchy(triangles)
    >>> tree
    <Hierarchy: 6 vertices, in levels of 2, 1 clusters>
    >>> tree.normalized_cut(2).clusters()
    [[0, 1, 2], [3, 4, 5]]
    >>> round(tree.congestion({0: 1.5, 5: -1.5}).lower, 6)
    1.5
    """
    began, graph = time.perf_counter(), as_graph(graph)
    report = progress or (lambda done, total: None)
    levels = with_fallback(lambda name: build_levels(graph, demands, name, seed, report), backend)
    return Hierarchy(levels, levels[0].backend, time.perf_counter() - began, graph, int(seed), backend == "auto")
