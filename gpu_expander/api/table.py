"""The public :func:`cluster_table`."""

from typing import Any

import numpy as np

from ..backends.base import Array, to_host
from ..decomposition.table import Measures, measure_clusters
from ..errors import InputError
from ..graphs.graph import Graph, as_graph
from ..graphs.problem import posed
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
        measures = [np.zeros(0) for _ in Measures._fields]
        if len(clusters):
            measures = list(
                map(to_host, measure_clusters(problem, problem.be.asarray(numbers.astype("int32")), len(clusters)))
            )
    *figures, _ = measures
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
