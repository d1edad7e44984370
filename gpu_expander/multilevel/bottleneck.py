"""The lower bound on congestion: sets with much net supply for their boundary. The caller measures each exactly."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_up, fixed_scale, invert, number_groups, scan, scatter_add, take
from ..engine.tiers import Tier
from .supplies import Supplies


class Bottleneck(NamedTuple):
    congestion: float
    """The set's net supply over its boundary."""
    side: Array


def tightest(*found: Bottleneck) -> Bottleneck:
    return max(found, key=lambda each: each.congestion)


def tightest_set(tiers: list[Tier], supplies: Supplies) -> Bottleneck:
    """The best subtree of the spanning forest, or the best set of the hierarchy."""
    graph = supplies.graph
    top = _highest_ratio(graph, supplies.below(), supplies.forest.loads(graph)[0])[1]
    sides = (supplies.subtree(top), _tightest_of_tiers(tiers, supplies).side)
    return tightest(*(Bottleneck(supplies.congestion_of_cut(side), side) for side in sides))


def _tightest_of_tiers(tiers: list[Tier], supplies: Supplies) -> Bottleneck:
    """Each tier offers its vertices, and the connected sets of those whose supplies have one sign."""
    be, places = supplies.graph.be, count_up(supplies.graph.be, supplies.graph.n)
    best = Bottleneck(0.0, places < 0)
    for graph, above in tiers:
        if above is None:
            break
        sums = supplies.sums(places, graph.n)
        ratio, vertex = _highest_ratio(graph, sums, graph.degrees)
        piece = _tightest_piece(graph, (sums > 0).astype("int32") + (sums >= 0).astype("int32"), sums)
        best = tightest(best, Bottleneck(ratio, places == vertex), piece._replace(side=piece.side[places]))
        places = take(be, above.labels, places)
    return best


def tightest_level_set(graph: Batch, supplies: Array, potentials: Array, fullest: int) -> Bottleneck:
    """The best connected set that lies above or below some potential. An electrical flow crosses those one way only.

    Two potentials are tried: the best of a sweep, and the middle of the ``fullest`` arc.
    """
    be, xp, tails = graph.be, graph.be.xp, graph.tails()
    order = xp.argsort(potentials, kind="stable").astype("int32")
    ranks = invert(be, order, graph.n)
    weights = (graph.weights * graph.weight_scales).astype("int64") + 1
    changes = xp.where(take(be, ranks, graph.indices) > take(be, ranks, tails), weights, -weights)
    boundaries = scan(be, take(be, scatter_add(be, tails, changes, graph.n), order))[1:]
    inside = scan(be, take(be, _fixed(graph, supplies)[0], order))[1:]
    last = _highest_ratio(graph, inside.astype("float64"), boundaries.astype("float64"))[1]
    middle = (potentials[tails[fullest]] + potentials[graph.indices[fullest]]) / 2
    sides = (ranks <= last, potentials < middle)
    return tightest(*(_tightest_piece(graph, side.astype("int32"), supplies) for side in sides))


def _tightest_piece(graph: Batch, labels: Array, supplies: Array) -> Bottleneck:
    """Among the connected sets of one label."""
    be, (digits, scale) = graph.be, _fixed(graph, supplies)
    pieces = number_groups(be, graph.components(labels)[0])
    boundaries = graph.group_sums(pieces, graph.boundaries(pieces.labels)[0], graph.weight_scales)
    inside = scatter_add(be, pieces.labels, digits, len(boundaries)).astype("float64") / scale
    ratio, chosen = _highest_ratio(graph, inside, boundaries)
    return Bottleneck(ratio, pieces.labels == chosen)


def _fixed(graph: Batch, supplies: Array) -> tuple[Array, Array]:
    scale = fixed_scale(graph.be, graph.sum(graph.be.xp.abs(supplies)))
    return (supplies * scale).astype("int64"), scale


def _highest_ratio(graph: Batch, supplies: Array, boundaries: Array) -> tuple[float, int]:
    xp, costs = graph.be.xp, graph.be.xp.zeros(graph.n, "float64")
    costs[: len(supplies)] = xp.where(boundaries > 0, -xp.abs(supplies) / boundaries, 0.0)
    chosen = int(graph.argmin(costs)[0])
    return -float(costs[chosen]), chosen
