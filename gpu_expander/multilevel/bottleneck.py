"""The lower bound on congestion: the set in a hierarchy with the most supply for its boundary."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_up, fixed_scale, number_groups, scatter_add, take
from .tiers import Tier


def tightest_set(tiers: list[Tier], supplies: Array) -> Array:
    """A mask of the first graph's vertices, within one component. Supplies are added in fixed point.

    Each tier offers its vertices, and the connected sets of those whose supplies have one sign.
    """
    graph, be = tiers[0].graph, tiers[0].graph.be
    sums = (supplies * fixed_scale(be, graph.sum(be.xp.abs(supplies)))).astype("int64")
    best, side, places = 0.0, be.xp.zeros(graph.n, "bool"), count_up(be, graph.n)
    for graph, above in tiers:
        if above is None:
            break
        pieces = number_groups(be, graph.components((sums > 0).astype("int32") + (sums >= 0).astype("int32"))[0])
        boundaries = graph.group_sums(pieces, graph.boundaries(pieces.labels)[0], graph.weight_scales)
        inside = scatter_add(be, pieces.labels, sums, len(boundaries))
        for labels, supply, boundary in ((None, sums, graph.degrees), (pieces.labels, inside, boundaries)):
            ratio, chosen = _highest_ratio(graph, supply, boundary)
            if ratio > best:
                best, side = ratio, (places if labels is None else take(be, labels, places)) == chosen
        sums, places = scatter_add(be, above.labels, sums, len(above.anchors)), take(be, above.labels, places)
    return side


def _highest_ratio(graph: Batch, supplies: Array, boundaries: Array) -> tuple[float, int]:
    xp, costs = graph.be.xp, graph.be.xp.full(graph.n, graph.be.xp.inf)
    costs[: len(supplies)] = xp.where(boundaries > 0, boundaries / xp.abs(supplies.astype("float64")), xp.inf)
    chosen = int(graph.argmin(costs)[0])
    return 1 / max(float(costs[chosen]), 5e-324), chosen
