"""Works out again what a result or a hierarchy states beside its proofs, and says what differs."""

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from ..backends.base import Array, to_host
from ..certificates.enumeration import MAX_ENUMERATED
from ..certificates.kinds import Kind, Step, has_step
from ..engine.run import FAILURE_PROBABILITY
from ..errors import InputError
from ..graphs.graph import Graph
from ..io.writing.checks import check_result
from ..verification.levels import TOLERANCE, agree
from .alignment import places_in
from .hierarchy import Hierarchy
from .result import Decomposition


def check_form(result: Decomposition | Hierarchy) -> None:
    """One that was pickled or changed in memory has not been through the checks of loading."""
    try:
        if isinstance(result, Hierarchy):
            result._check_levels()
        for level in result.levels if isinstance(result, Hierarchy) else [result]:
            about, arrays = level._contents()
            check_result(about, {name: to_host(array) for name, array in arrays.items()})
    except (TypeError, ValueError) as error:
        raise InputError(f"the result is damaged ({error})") from None


def differences(result: Decomposition, graph: Graph) -> list[str]:
    """Of the statements that do not depend on the demands. The result's vertices are in the graph's order."""
    source, labels, kinds = result._source, to_host(result.labels), to_host(result._kinds).astype(int)
    upper = scipy.sparse.triu(graph.to_scipy(), format="coo")
    found = _unequal({"edges": (source.edges, upper.nnz), "total_weight": (source.total_weight, graph.total_weight)})

    crossing = labels[upper.row] != labels[upper.col]
    tails, heads, weights = map(to_host, source.cut)
    order = np.lexsort((heads, tails))
    if not (np.array_equal(tails[order], upper.row[crossing]) and np.array_equal(heads[order], upper.col[crossing])):
        found.append(
            f"its {len(tails):,} cut edges are not the {crossing.sum():,} that the graph has between its clusters"
        )
    elif not agree(weights[order], upper.data[crossing]):
        wrong = order[~np.isclose(weights[order], upper.data[crossing], TOLERANCE, 0)]
        ends = (result._names[int(end[wrong[0]])] for end in (tails, heads))
        found.append("{:,} cut weight(s) are not the graph's, such as that of {!r}-{!r}".format(len(wrong), *ends))

    upper.data[crossing] = 0
    upper.eliminate_zeros()
    pieces, places = connected_components(upper, directed=False) if len(labels) else (0, labels)
    if pieces != result.num_clusters + result._strays:
        stated = f"{result.num_clusters + result._strays:,} pieces" if result._strays else "all connected"
        found.append(f"its {result.num_clusters:,} clusters are not {stated}: they fall into {pieces:,} pieces")
    owners, largest = labels[np.unique(places, return_index=True)[1]], np.zeros(result.num_clusters, int)
    np.maximum.at(largest, owners, np.bincount(places))
    found += _among(
        (kinds == Kind.DISCONNECTED) & (np.bincount(owners) == 1), "are stated to be disconnected, and are not"
    )
    random = int(has_step(kinds, Step.LANCZOS).sum())
    if result.failure_probability < min(random * FAILURE_PROBABILITY, 1) * (1 - TOLERANCE):
        found.append(f"failure_probability is {result.failure_probability:g}, but {random:,} proof(s) are randomised")
    return found + _among((kinds == Kind.EXACT) & (largest > MAX_ENUMERATED), "are too large for an exact certificate")


def bound_differences(
    result: Decomposition, demands: Array, epsilon: float, cuts: dict[int, tuple[Array, float]]
) -> list[str]:
    """Of the statements that depend on the demands. ``cuts`` has the sparsity that refutes some of the clusters."""
    bounds, kinds = to_host(result.bounds), to_host(result._kinds)
    has_cuts = np.bincount(to_host(result.labels), demands > 0, len(bounds)) > 1
    found = _unequal({"epsilon": (result.epsilon, epsilon)})
    found += _among(bounds < result.phi, f"state a bound below the result's phi of {result.phi:.6g}")
    found += _among(has_cuts & ((bounds == np.inf) | (kinds == Kind.TRIVIAL)), "are stated to have no cut, and have")
    false = [(cluster, sparsity) for cluster, (_, sparsity) in sorted(cuts.items()) if sparsity < bounds[cluster]]
    for cluster, sparsity in false[:1]:
        found.append(
            f"{len(false):,} of the bounds are false: cluster {cluster} states {bounds[cluster]:.6g}, "
            f"and has a cut of sparsity {sparsity:.6g}"
        )
    return found


def graph_differences(tree: Hierarchy, graph: Graph) -> list[str]:
    """A hierarchy's cuts and flows are measured on the graph that it stores."""
    stored, places = tree._graph.to_scipy(), places_in(tree.levels[0], graph)
    wrong = ((stored if places is None else stored[places][:, places]) != graph.to_scipy()).nnz // 2
    return [f"the stored graph is not the input: {wrong:,} edge(s) or their weights differ"] if wrong else []


def _unequal(figures: dict[str, tuple[float, float]]) -> list[str]:
    return [
        f"{name} is stated as {stated:.12g}, and is {found:.12g}"
        for name, (stated, found) in figures.items()
        if not agree(stated, found)
    ]


def _among(clusters: Array, fault: str) -> list[str]:
    return [f"{clusters.sum():,} cluster(s) {fault}, such as cluster {clusters.argmax()}"] if clusters.any() else []
