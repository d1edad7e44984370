"""The upper bound on congestion, for weights of any range: a flow that is improved one window of weights at a time.

No solver in floats sees an edge of 1e-20 beside one of 1. But at the scale of a light edge, a far heavier one carries
anything for free, and may be contracted. So the windows go from the lightest edges up, and each overlaps the next by
half. The flows on the lighter half of a window are then final.
"""

from ..backends.base import Array
from ..csr.assembly import sum_repeats
from ..engine.batch import Batch
from ..engine.primitives import count_up, number_groups, offsets_of, scatter_add, take, which
from ..engine.regroup import keep_arcs
from ..engine.run import Run
from .bottleneck import Bottleneck, tightest
from .flow import FLOW_CLOSENESS, FLOW_ROUNDS, congestion, ease_flow
from .supplies import Supplies

HALF_WINDOW = 2.0**16
"""A window spans the square of this, which conjugate gradients in double precision still resolve."""


def route(supplies: Supplies, cut: Bottleneck, run: Run) -> tuple[Array, float, Bottleneck]:
    """A flow that meets the supplies, its congestion, and the tightest cut that is known by then."""
    graph, xp = supplies.graph, run.be.xp
    flows, weights = supplies.met_by(xp.zeros(len(graph.indices), "float64")), graph.weights
    low, heaviest, settled = float(weights.min()), float(weights.max()), 0.0
    while True:
        high = low * HALF_WINDOW**2
        final = (weights < low * HALF_WINDOW) | (high > heaviest)
        goal = max(FLOW_CLOSENESS * cut.congestion, settled)
        if congestion(graph, flows * final) > goal:
            flows, side = _ease_window(graph, flows, (low, high), goal, run)
            flows, cut = supplies.met_by(flows), tightest(cut, Bottleneck(supplies.congestion_of_cut(side), side))
        settled = congestion(graph, flows * final)
        if high > heaviest:
            run.progress(FLOW_ROUNDS, FLOW_ROUNDS)
            return flows, settled, cut
        low = float(xp.where(final, heaviest, weights).min())


def _ease_window(graph: Batch, flows: Array, window: tuple[float, float], goal: float, run: Run) -> tuple[Array, Array]:
    """New flows on the window's edges, which send the same out of each group of heavier ones; and a tight cut."""
    be, xp, (low, high) = run.be, run.be.xp, window
    groups = number_groups(be, keep_arcs(graph, graph.weights >= high, graph.weights).connected()).labels
    tails, heads = take(be, groups, graph.tails()), take(be, groups, graph.indices)
    arcs = which(be, (graph.weights >= low) & (tails != heads))
    tails, heads, weights = (take(be, each, arcs) for each in (tails, heads, graph.weights))
    if not len(arcs):
        return flows, groups < 0

    # The window's graph has a vertex for each group with such an edge, and one edge for all between two groups.
    is_used = scatter_add(be, tails, xp.ones(len(arcs), "int64"), graph.n) > 0
    kept = number_groups(be, xp.where(is_used, count_up(be, graph.n), -1))
    tails, heads = take(be, kept.labels, tails), take(be, kept.labels, heads)
    rows, columns, sums = sum_repeats(be, tails, heads, weights)
    places = xp.searchsorted(rows.astype("int64") << 32 | columns, tails.astype("int64") << 32 | heads)
    small = Batch.whole(be, (offsets_of(be, rows, kept.size), columns, sums), xp.ones(kept.size, "float64"))
    eased, side = ease_flow(small, sum_repeats(be, tails, heads, take(be, flows, arcs))[2], goal, run)

    flows = flows.copy()
    flows[arcs] = eased[places] * (weights / sums[places])
    members = take(be, kept.labels, groups)
    return flows, (members >= 0) & side[xp.maximum(members, 0)]
