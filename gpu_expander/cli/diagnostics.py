"""Checks a backend's kernels against their NumPy twins, launch by launch, while the real algorithms run."""

import copy
import time
from collections import Counter
from typing import Any

import numpy as np

from ..api.decompose import solve
from ..api.result import Decomposition
from ..backends.base import Array, Backend, to_host
from ..backends.source import Signature
from ..backends.twins import TWINS
from ..engine.run import Run
from ..graphs.graph import Graph
from ..graphs.problem import Problem
from ..trees.sparsifier import sparsify

LAUNCHES_CHECKED = 12
"""Of each kernel. Later launches run unchecked."""
TOLERANCE = {"float64": 1e-9, "float32": 1e-3}
"""Relative to an array's largest entry: twins add floats in another order. Integers must be equal."""


class TwinCheck:
    """``backend`` is a copy of the given one that compares each launch with its twin."""

    def __init__(self, real: Backend) -> None:
        self.real = real
        self.checked: Counter[str] = Counter()
        self.faults: dict[str, str] = {}
        self.backend = copy.copy(real)
        vars(self.backend)["launch"] = self._launch

    def _launch(self, signature: Signature, values: tuple[Any, ...]) -> None:
        named = dict(zip((parameter.name for parameter in signature.parameters), values, strict=True))
        if self.checked[signature.name] >= LAUNCHES_CHECKED:
            self.real.launch(signature, values)
        elif "last" in named and named["last"] > named["first"] + 2:
            # Iterations amplify rounding, so only their first steps are compared.
            self._compare(signature, named | {"last": named["first"] + 2})
            self.real.launch(signature, tuple((named | {"first": named["first"] + 2}).values()))
        else:
            self._compare(signature, named)

    def _compare(self, signature: Signature, named: dict[str, Any]) -> None:
        self.checked[signature.name] += 1
        expected = {
            p.name: np.array(to_host(named[p.name])) if p.is_array else named[p.name] for p in signature.parameters
        }
        TWINS[signature.name](*expected.values())
        self.real.launch(signature, tuple(named.values()))
        written = [parameter.name for parameter in signature.parameters if parameter.is_written]
        ours = _canonical({name: to_host(named[name]) for name in written}, signature.name)
        for name, theirs in _canonical({name: expected[name] for name in written}, signature.name).items():
            if not _agree(ours[name], theirs):
                self.faults.setdefault(signature.name, f"its output {name} differs from the twin's")


def _canonical(arrays: dict[str, Array], kernel: str) -> dict[str, Array]:
    """Takes out what may depend on the order of threads or of terms."""
    if kernel in ("link_arcs", "link_pairs", "find_anchors"):
        anchors = np.empty_like(arrays["parent"])
        TWINS["find_anchors"](len(anchors), arrays["parent"], anchors)
        return arrays | {"parent": anchors}
    if kernel == "find_leftovers":  # Sums of floats, stored in fixed point.
        return arrays | {"leftovers": arrays["leftovers"].astype(float)}
    if kernel == "merge_arcs":
        order = np.argsort(arrays["keys"], kind="stable")
        return {name: array[order] for name, array in arrays.items()}
    return {name: array for name, array in arrays.items() if name != "shares"}


def _agree(ours: Array, theirs: Array) -> bool:
    if theirs.dtype.kind != "f":
        return bool(np.array_equal(ours, theirs))
    sizes = np.where(np.isfinite(theirs), np.abs(theirs), 0).max(axis=0, initial=0)
    tolerance = TOLERANCE[theirs.dtype.name]
    return bool(np.isclose(ours, theirs, 0, tolerance * np.maximum(sizes, 1e-3), equal_nan=True).all())


def sample_edges(side: int, leaves: int) -> tuple[Array, Array, Array]:
    """A weighted mesh with a clique, a hub, a tail and a triangle on it: rows and clusters of every size class."""
    grid = np.arange(side * side).reshape(side, side)
    clique, star = side * side, side * side + 40
    tail = star + leaves + 1
    pairs = [
        (grid[:, :-1].ravel(), grid[:, 1:].ravel()),
        (grid[:-1].ravel(), grid[1:].ravel()),
        tuple(clique + ends for ends in np.triu_indices(40, 1)),
        (np.full(leaves, star), star + 1 + np.arange(leaves)),
        (star + 1 + np.arange(leaves - 1), star + 2 + np.arange(leaves - 1)),
        (tail + np.arange(60), tail + 1 + np.arange(60)),
        (
            np.array([0, 1, 2, tail + 61, tail + 62, tail + 63]),
            np.array([clique, star, tail, tail + 62, tail + 63, tail + 61]),
        ),
    ]
    tails, heads = (np.concatenate(ends) for ends in zip(*pairs, strict=True))
    return tails, heads, 1.0 + (tails * 7 + heads) % 3


def exercise(be: Backend, graph: Graph, phi: float) -> Decomposition:
    """Launch every kernel, and return a decomposition."""
    with be.working():
        problem = Problem(graph, None, Run(be))
        be.run("find_asymmetry", graph.num_vertices, *problem.batch.csr, be.xp.full(1, 2**62, "int64"))
        sparsify(problem.batch, 0.7, problem.run)
        return solve(problem, phi, None, "thorough", time.perf_counter())
