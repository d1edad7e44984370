"""Makes k parts connected, as far as a graph's components allow.

A disconnected part has a sparsity of zero. With up to k components none needs to be, and with more, the spare
components are kept together, so that they spoil few parts. The work is on the graph of the parts' connected pieces.
"""

from ..backends.base import Array
from ..engine.batch import Batch, label_sums
from ..engine.primitives import count_true, count_up, number_groups, offsets_of, put, sort_keys, take, which
from ..engine.regroup import contract, split
from ..engine.run import Run
from ..engine.tiers import uncoarsen
from .agglomerate import Goal, agglomerate


def count_components(graph: Batch) -> int:
    """Those that have demand, in a graph whose demands are its degrees or sums of them."""
    is_first = graph.connected() == count_up(graph.be, graph.n)
    return count_true(graph.be, is_first & (graph.demands > 0))


def connect_parts(graph: Batch, labels: Array, goal: Goal, run: Run) -> Array:
    """Labels below k again. Only a vertex without edges may lack demand, and it does not count as a component."""
    be, xp = run.be, run.be.xp
    groups = number_groups(be, graph.components(labels)[0])
    if len(groups.anchors) == goal.k:
        return labels
    pieces, parts = contract(graph, groups), take(be, labels, groups.anchors)
    cores = _heaviest_pieces(pieces, parts, goal.k)

    # A component keeps parts of its own if there are enough for all, or else if it holds the core of one.
    is_kept = pieces.demands > 0
    if count_components(pieces) > goal.k:
        components, has_core = pieces.connected(), xp.zeros(pieces.n, "bool")
        has_core[take(be, components, cores)] = True
        is_kept = has_core[components]
    kept = which(be, is_kept)
    merged = _merge_neighbours(split(pieces, xp.where(is_kept, int(kept[0]), -1).astype("int32")), goal, run)
    found = put(be, xp.zeros(pieces.n, "int32"), kept, merged)

    hosts = take(be, found, take(be, cores, _hosts(pieces, parts, cores, run)))
    return take(be, xp.where(is_kept, found, take(be, hosts, parts)), groups.labels)


def _heaviest_pieces(pieces: Batch, parts: Array, k: int) -> Array:
    """The core of each part: its piece with the most demand."""
    be = pieces.be
    order = be.xp.argsort(-pieces.demands, kind="stable").astype("int32")
    ordered, places = sort_keys(be, take(be, parts, order), k)
    return take(be, order, take(be, places, offsets_of(be, ordered, k)[:-1]))


def _merge_neighbours(pieces: Batch, goal: Goal, run: Run) -> Array:
    """Labels for k connected unions of pieces, which form at most k components."""
    xp = run.be.xp
    tiers, labels = agglomerate(pieces, xp.zeros(pieces.n, "int32"), xp.ones(1, "bool"), goal, run, connected=True)
    return uncoarsen(tiers, labels, lambda tier, number, labels: labels)


def _hosts(pieces: Batch, parts: Array, cores: Array, run: Run) -> Array:
    """For each part, the part that takes its spare components.

    One that consists mostly of such components keeps them. The others give theirs to the one with the lightest core.
    """
    be, k = run.be, len(cores)
    core_demands = take(be, pieces.demands, cores)
    is_loose = 2 * core_demands <= label_sums(be, parts, k, pieces.demands)
    lightest = int(be.xp.argsort(core_demands, kind="stable")[0])
    return be.xp.where(is_loose, count_up(be, k), lightest)
