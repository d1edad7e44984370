"""Turns a proven partition into a :class:`Decomposition`, in the user's units."""

import math
import time

from ..backends.base import Array
from ..certificates.kinds import Step, with_step
from ..decomposition.given import Given
from ..decomposition.partition import Partition
from ..engine.batch import Batch
from ..engine.formula import lazy
from ..engine.primitives import count_true, count_up, number_groups, rows_of, scatter_add, take, which
from ..engine.regroup import crossing_arcs
from ..graphs.problem import Problem
from .result import Decomposition, Source


def count_whole(problem: Problem, given: Given, done: Partition) -> tuple[int, int]:
    """How many clusters were given, and how many of them stayed whole."""
    be, n = problem.be, problem.batch.n
    clusters = scatter_add(be, given.labels, done.anchors == count_up(be, n), int(given.labels.max()) + 1 if n else 0)
    return count_true(be, clusters > 0), count_true(be, clusters == 1)


def report(problem: Problem, done: Partition, phi: float | None, began: float) -> Decomposition:
    """Without a phi, the result states its lowest bound."""
    be, graph, run, proofs = problem.be, problem.graph, problem.run, done
    labels, firsts, _, _ = number_groups(be, done.anchors)
    kinds, bounds = take(be, proofs.kinds, firsts), take(be, proofs.bounds, firsts)
    if phi is not None:
        bounds = problem.bounds_reaching(bounds, phi)
    else:
        bounds = problem.unscaled_bounds(bounds)
        phi = float(bounds.min()) if len(firsts) else math.inf
    random = count_true(be, with_step(kinds, Step.LANCZOS))
    arcs = crossing_arcs(problem.batch, labels)[0]
    tails, heads = rows_of(be, problem.batch.indptr, arcs), take(be, problem.batch.indices, arcs)
    once = which(be, lazy(tails) < heads)
    out = problem.output
    edges = {
        step: out(_on_edges(problem.batch, values))
        for step, values in proofs.edges.items()
        if count_true(be, with_step(kinds, step))
    }
    source = Source(
        names=graph.names,
        first_number=graph._first_number,
        edges=graph.num_edges,
        total_weight=graph.total_weight,
        demands=None if problem.demands is None else out(problem.demands),
        cut=(out(take(be, tails, once)), out(take(be, heads, once)), graph._csr[2][out(take(be, arcs, once))]),
    )
    return Decomposition(
        labels=out(labels),
        bounds=out(bounds),
        phi=phi,
        epsilon=problem.cut_share(labels),
        failure_probability=run.failure_probability if random else 0.0,
        backend=be.name,
        stages=run.accounts.stages,
        _kinds=out(kinds),
        _parts=None,
        _source=source,
        _flows=edges.get(Step.TRANSPORT),
        _conductances=edges.get(Step.SINKS),
        _centres=out(proofs.centres),
        seconds=time.perf_counter() - began,
        _strays=done.strays,
        notes=tuple(graph.notes),
    )


def _on_edges(graph: Batch, values: Array) -> Array:
    """Those on the arcs to higher vertices."""
    return take(graph.be, values, graph.edges()[1])
