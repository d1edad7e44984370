"""Checks a backend's kernels against their NumPy twins, call by call, while the real algorithms run."""

import copy
import time
from collections import Counter
from typing import Any

import numpy as np

from ..api.decompose import solve
from ..api.result import Decomposition
from ..backends.base import Array, Backend, Bound, Call, to_host
from ..backends.program import ACCESSES
from ..backends.twins import call_twin
from ..certificates.enumeration import MAX_ENUMERATED
from ..certificates.proofs import Proofs
from ..certificates.transport import Search
from ..certificates.verdict import Claim, Verdict
from ..certificates.wide import by_sinks
from ..csr.matrices import plain_copy
from ..cuts.level_sets import cut_whiskers
from ..cuts.many_cuts import many_cuts
from ..cuts.weak import peel_weak
from ..engine.batch import Batch
from ..engine.formula import lazy
from ..engine.primitives import converted, count_up, repeated, scatter_add
from ..engine.regroup import copies, split
from ..engine.run import Budget, Run
from ..graphs.graph import Graph
from ..graphs.problem import Problem
from ..multilevel.agglomerate import Goal, agglomerate
from ..multilevel.electrical import Circuit
from ..multilevel.flow import ease_flow
from ..multilevel.modularity import move_for_modularity
from ..multilevel.normalized import move_vertices
from ..multilevel.pace import Pace
from ..trees.jtree import j_trees
from ..trees.low_stretch import initial_masses
from ..trees.sparsifier import sparsify

CALLS_CHECKED = 12
"""Of each kernel. Later calls run unchecked."""
TOLERANCE = {"float64": 1e-9, "float32": 1e-3}
"""By a kernel's precision, relative to an array's largest entry, as twins add in another order. Integers are equal."""
STEPS_COMPARED = 3
"""Lanczos and conjugate gradients amplify rounding, so only their first steps are compared."""


class TwinCheck:
    """``backend`` is a copy of the given one that compares the work of each kernel with its twin."""

    def __init__(self, real: Backend) -> None:
        self.real = real
        self.checked: Counter[str] = Counter()
        self.faults: dict[str, str] = {}
        self.backend = copy.copy(real)
        vars(self.backend)["execute"] = self._execute

    def _execute(self, call: Call) -> None:
        name = call.signature.name
        is_idle = call.signature.shape in ("clusters", "fronts") and not to_host(call.structs[0].fields["wanted"]).any()
        if self.checked[name] < CALLS_CHECKED and not is_idle:
            self.checked[name] += 1
            own = dict(call.own)
            if "most_steps" in own:
                own["most_steps"] = STEPS_COMPARED + 1
            if "most_passes" in own:
                own["most_passes"] = STEPS_COMPARED
            if "limits" in own:
                own["limits"] = self.real.xp.minimum(own["limits"], STEPS_COMPARED)
            self._compare(call._replace(own=own))
        self.real.execute(call)

    def _compare(self, call: Call) -> None:
        """Both work on copies of the outputs."""
        signature, structs = call.signature, tuple(Bound(each.struct, _on_host(each.fields)) for each in call.structs)
        twins_call, theirs = call._replace(structs=structs, own=_on_host(call.own)).with_outputs(np.array)
        call_twin(twins_call)
        call, outputs = call.with_outputs(lambda array: array.copy())
        self.real.execute(call)
        ours = {name: to_host(array) for name, array in outputs.items()}
        tolerance = TOLERANCE["float32" if any(ours[name].dtype == np.float32 for name in outputs) else "float64"]
        for name in outputs:
            if not (
                _is_preorder(**ours)
                if (signature.name, name) == ("root_forest", "position")
                else _agree(ours[name], theirs[name], tolerance)
            ):
                self.faults.setdefault(signature.name, f"its output {name} differs from the twin's")


def _on_host(values: dict[str, Any]) -> dict[str, Any]:
    """Copies. An array that stands twice in a program is still one array."""
    if "program" not in values:
        return {name: value if np.isscalar(value) else np.array(to_host(value)) for name, value in values.items()}
    copies = {id(array): np.array(to_host(array)) for operation, array in values["program"] if operation in ACCESSES}
    return {"program": tuple((operation, copies.get(id(operand), operand)) for operation, operand in values["program"])}


def _is_preorder(position: Array, parent: Array, size: Array, **others: Array) -> bool:
    """Children may come in any order, so positions are right if they are distinct and subtrees nest."""
    spanned = np.flatnonzero(parent >= 0)
    begins, ends = position[spanned], (position + size)[spanned]
    nested = (position[parent[spanned]] <= begins) & (ends <= (position + size)[parent[spanned]])
    return bool(nested.all() and np.array_equal(np.sort(begins), spanned))


def _agree(ours: Array, theirs: Array, tolerance: float) -> bool:
    if theirs.dtype.kind != "f":
        return bool(np.array_equal(ours, theirs))
    along = 0 if theirs.dtype == np.float32 else -1  # Lanes are columns, and a batch's figures are rows.
    sizes = np.where(np.isfinite(theirs), np.abs(theirs), 0).max(axis=along, initial=0, keepdims=True)
    return bool(np.isclose(ours, theirs, 0, tolerance * np.maximum(sizes, 1e-3), equal_nan=True).all())


def sample_edges(side: int, leaves: int, clique_size: int = 40) -> tuple[Array, Array, Array]:
    """A weighted mesh with a clique, a hub, a tail and a triangle on it: rows and clusters of every size class."""
    grid = np.arange(side * side).reshape(side, side)
    clique, star = side * side, side * side + clique_size
    tail = star + leaves + 1
    pairs = [
        (grid[:, :-1].ravel(), grid[:, 1:].ravel()),
        (grid[:-1].ravel(), grid[1:].ravel()),
        tuple(clique + ends for ends in np.triu_indices(clique_size, 1)),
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


def _exercise_certificates(graph: Batch, phi: float, run: Run) -> None:
    """The rungs for wide clusters, which a decomposition of a narrow graph has no need of."""
    batch = split(graph, graph.connected())
    verdict = Verdict.pending(batch, Claim.of(phi, Budget(patience=0.3)), Proofs(graph), run)
    for part in verdict.apart(lazy(batch.sizes) > MAX_ENUMERATED):
        search = Search(part)
        search.modes.move_centres(part.batch, search.phis, 1)
        search.test(part.batch)
        by_sinks(part)
        peel_weak(part.batch, 1.0)


def _exercise_hierarchy(graph: Batch, run: Run) -> None:
    """A few merges and moves in two trials whose parts start short of demand, moves for modularity, and a flow."""
    be, trials, least = run.be, copies(graph, 2), 0.2 * float(graph.totals[0])
    agglomerate(trials, be.xp.zeros(trials.n, "int32"), be.xp.ones(2, "bool"), Goal(graph.n - 3, least, 1.0), run)
    move_vertices(trials, repeated(be, count_up(be, graph.n) * 4 // graph.n, 2, 0), Goal(4, least, 1.0), run)
    singles, pace = repeated(be, count_up(be, graph.n), 2, 0), Pace(0.25, STEPS_COMPARED, 0.0, STEPS_COMPARED)
    move_for_modularity(trials, singles, singles % 2, float(graph.volumes[0]), pace, run)
    ease_flow(graph, Circuit(graph, run).flows(graph.demands), 0.0, run)


def exercise(be: Backend, graph: Graph, phi: float) -> Decomposition:
    """Run every kernel, and return a decomposition."""
    with be.working():
        problem = Problem(graph, None, Run(be))
        batch, run = problem.batch, problem.run
        plain_copy(be, *batch.csr)
        batch.fill(batch.per_vertex(), "find_lightest")
        scatter_add(be, batch.indices, batch.indices, batch.n)
        seams = {"tails": batch.tails()[: batch.n], "heads": batch.indices[: batch.n], "scores": batch.weights.copy()}
        be.run("rule_out_seams", batch.n, indptr=batch.indptr, indices=batch.indices, **seams)
        sparsify(batch, 0.7, run)
        list(j_trees(batch, 2, batch.n // 9, initial_masses(batch), run))
        many_cuts(batch, phi, lambda piece: lazy(False), run)
        cut_whiskers(
            batch, converted(be, 1 / lazy(batch.degrees), "float32"), be.xp.full(1, 1.0), be.xp.zeros(batch.n, "int32")
        )
        _exercise_certificates(batch, phi / 1000, Run(be))
        _exercise_hierarchy(batch, Run(be))
        return solve(problem, phi, None, "default", time.perf_counter())
