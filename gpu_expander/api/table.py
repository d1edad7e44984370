"""The public :func:`cluster_table`."""

from typing import Any

import numpy as np

from ..backends.base import Array, to_host
from ..certificates.kinds import Step, has_step
from ..decomposition.table import measure_clusters
from ..errors import InputError
from ..graphs.graph import Graph, as_graph
from ..graphs.labels import labelling
from ..graphs.problem import posed
from .alignment import aligned, carried_over, has_new_vertices
from .fallback import falls_back
from .result import Decomposition
from .statements import check_form, differences

COLUMNS = ("cluster", "size", "demand", "outer_conductance", "bound", "sparsest_cut")


class Table(dict[str, Array]):
    """Columns by their names, with some figures about them all."""

    failure_probability = 0.0
    """The chance that any bound is false. It is 0 unless one rests on a randomised test."""
    unlabelled = 0
    """How many vertices had no label, and are clusters of their own."""
    notes: tuple[str, ...] = ()


@falls_back
def cluster_table(
    graph: Any, labels: Any, demands: Any = None, *, backend: str = "auto", seed: int = 0, unlabelled: str | None = None
) -> Table:
    """How well each cluster of a partition stands apart and holds together, as columns for ``pandas.DataFrame``.

    ``labels`` is a :class:`Decomposition`, whose demands serve unless you give others, or any labels that
    :func:`verify` takes. Each column is a NumPy array, with a row for each label in order:

    - ``cluster``, ``size``, ``demand``: the label, its number of vertices, and their demand.
    - ``outer_conductance``: the weight that leaves the cluster, over its demand.
    - ``bound``: no cut inside is sparser. It is what a quick search proves, or a result's own bound if that is higher.
    - ``sparsest_cut``: the sparsity of the sparsest cut found inside. A low one shows that it hangs by a thread.

    The table is a ``dict``, with a ``failure_probability`` for all its bounds together. ``unlabelled`` is as in
    :func:`verify`, and the table's attribute of that name counts those vertices.

    >>> triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3), (5, 6)]
    >>> table = cluster_table(triangles, list("aaaaaab"))
    >>> table["cluster"].tolist(), table["size"].tolist(), table["sparsest_cut"].round(3).tolist()
    (['a', 'b'], [6, 1], [0.143, inf])
    """
    graph, result = as_graph(graph), None
    given = None
    if isinstance(labels, Decomposition) and unlabelled and has_new_vertices(labels, graph):
        given, demands = carried_over(labels, graph, demands, unlabelled)
    elif isinstance(labels, Decomposition):
        result = _of_this_graph(labels, graph)
        labels, result = result.labels, result if demands is None else None
        demands = demands if result is None else to_host(result._source.demands)
    given = given or labelling(graph, labels, unlabelled)
    clusters, numbers = np.unique(given.labels, return_inverse=True)
    with posed(graph, demands, backend, seed) as problem:
        *figures, is_random = map(to_host, measure_clusters(problem, numbers, len(clusters)))
    table = Table(zip(COLUMNS, (clusters, np.bincount(numbers), *figures), strict=True))
    table.unlabelled, table.notes = given.alone, given.notes
    is_stated = np.zeros(len(clusters), bool) if result is None else _take_stated_bounds(table, result)
    if (is_random & ~is_stated).any():
        table.failure_probability = min(table.failure_probability + problem.run.failure_probability, 1.0)
    return table


def _take_stated_bounds(table: Table, result: Decomposition) -> Array:
    """Where they are higher, with their risk. Returns those clusters."""
    stated = to_host(result.bounds)
    for cluster in np.flatnonzero(stated > table["sparsest_cut"] * (1 + 1e-9))[:1]:
        raise _other_graph(f"cluster {cluster} has a cut that is sparser than its bound")
    is_stated, table["bound"] = stated > table["bound"], np.maximum(table["bound"], stated)
    if (is_stated & has_step(to_host(result._kinds).astype(int), Step.LANCZOS)).any():
        table.failure_probability = result.failure_probability
    return is_stated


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
