"""The public :func:`cluster_table`."""

import math
from typing import Any

import numpy as np

from ..backends.base import Array, to_host
from ..certificates.enumeration import MAX_ENUMERATED, exact_bounds
from ..certificates.tree import worst_tree_cuts
from ..cuts.one_cut import measure_sides
from ..cuts.sparsest import candidate_cuts
from ..decomposition.bounds import bound_cores
from ..decomposition.cores import Cores
from ..engine.batch import Batch, label_sums
from ..engine.exact import shift_array
from ..engine.primitives import take
from ..engine.regroup import run_apart
from ..engine.run import Run
from ..errors import InputError
from ..graphs.graph import Graph, as_graph
from ..graphs.problem import Problem, posed
from ..graphs.vertex_data import label_array
from .alignment import aligned
from .fallback import falls_back
from .result import Decomposition
from .statements import check_form, differences

COLUMNS = ("cluster", "size", "demand", "outer_conductance", "bound", "sparsest_cut")


@falls_back
def cluster_table(
    graph: Any, labels: Any, demands: Any = None, *, backend: str = "auto", seed: int = 0
) -> dict[str, Array]:
    """How well each cluster of a partition stands apart and holds together, as columns for ``pandas.DataFrame``.

    ``labels`` is a :class:`Decomposition`, whose demands serve unless you give others, or any labels that
    :func:`verify` takes. Each column is a NumPy array, with a row for each label in order:

    - ``cluster``, ``size``, ``demand``: the label, its number of vertices, and their demand.
    - ``outer_conductance``: the weight that leaves the cluster, over its demand.
    - ``bound``: no cut inside is sparser. It is what a quick search proves, or a result's own bound if that is higher.
    - ``sparsest_cut``: the sparsity of the sparsest cut found inside. A low one shows that it hangs by a thread.

    >>> triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3), (5, 6)]
    >>> table = cluster_table(triangles, list("aaaaaab"))
    >>> table["cluster"].tolist(), table["size"].tolist(), table["sparsest_cut"].round(3).tolist()
    (['a', 'b'], [6, 1], [0.143, inf])
    """
    graph, stated = as_graph(graph), None
    if isinstance(labels, Decomposition):
        result = _of_this_graph(labels, graph)
        if demands is None:
            demands, stated = to_host(result._source.demands), to_host(result.bounds)
        labels = result.labels
    clusters, numbers = np.unique(label_array(graph, labels), return_inverse=True)
    with posed(graph, demands, backend, seed) as problem:
        figures = _measure(problem, problem.be.asarray(numbers.astype("int32")), len(clusters))
    table = dict(zip(COLUMNS, (clusters, np.bincount(numbers), *figures), strict=True))
    if stated is not None:
        for cluster in np.flatnonzero(stated > table["sparsest_cut"] * (1 + 1e-9))[:1]:
            raise _other_graph(f"cluster {cluster} has a cut that is sparser than its bound")
        table["bound"] = np.maximum(table["bound"], stated)
    return table


def _of_this_graph(result: Decomposition, graph: Graph) -> Decomposition:
    check_form(result)
    result = aligned(result, graph)
    for difference in differences(result, graph)[:1]:
        raise _other_graph(difference)
    return result


def _other_graph(difference: str) -> InputError:
    return InputError(
        f"the result does not fit this graph: {difference}. Pass its labels alone to measure them afresh."
    )


def _measure(problem: Problem, labels: Array, count: int) -> list[Array]:
    """The last four columns, on the host."""
    be, xp, graph = problem.be, problem.be.xp, problem.batch
    if not graph.n:
        return [np.zeros(0) for _ in range(4)]
    demands, boundaries = (label_sums(be, labels, count, each) for each in (graph.demands, graph.boundaries(labels)[0]))
    outer = xp.where(boundaries > 0, boundaries / demands, 0.0)

    cores = Cores(graph, labels)
    bounds = bound_cores(graph, cores, problem.run).proofs.bounds
    sparsest = cores.per_cluster(_sparsest_cuts(cores.batch, problem.run), math.inf, 0.0)
    # The cores' clusters go by their first vertices, and the table by label.
    firsts = cores.clusters.anchors
    order = xp.argsort(take(be, labels, firsts), kind="stable")
    unit = problem.demand_shift - problem.weight_shift
    columns = (
        shift_array(demands, -problem.demand_shift),
        shift_array(outer, unit),
        problem.unscaled_bounds(take(be, bounds, firsts)[order]),
        shift_array(sparsest[order], unit),
    )
    return [to_host(column) for column in columns]


def _sparsest_cuts(batch: Batch, run: Run) -> Array:
    """The lowest sparsity that is found in each wanted cluster, which is connected."""
    xp, batch = run.be.xp, batch.where(batch.holders > 1)
    small, sides = batch.where(batch.sizes <= MAX_ENUMERATED), xp.zeros(batch.n, "float64")
    exact_bounds(small, sides)
    found = measure_sides(small, sides > 0)[1]

    def search(large: Batch) -> list[Array]:
        lowest = measure_sides(large, worst_tree_cuts(large)[1])[1]
        for side in candidate_cuts(large, run):
            lowest = xp.minimum(lowest, measure_sides(large, side)[1])
        return [lowest]

    run_apart(batch.where(batch.sizes > MAX_ENUMERATED), search, found)
    return found
