"""Vertices without demand are free: joining them to an expander leaves an expander. So they go where they save most.

A piece with one terminal needs no proof. It keeps only the free vertices that are best linked to that terminal.
"""

from ..backends.base import Array
from ..certificates.ladder import certify
from ..certificates.quick import by_figures
from ..certificates.verdict import Claim
from ..engine.batch import Batch
from ..engine.formula import Formula, Term, choose, evaluate, items, lazy
from ..engine.primitives import count_true, count_up, number_groups, put, scatter_add, take
from ..engine.regroup import split
from ..engine.run import Run
from ..engine.tiers import Tier, coarsen, uncoarsen
from ..trees.low_stretch import pick_partners
from .partition import Partition


def has_free(components: Batch) -> bool:
    """Whether any of these connected clusters has both terminals and free vertices."""
    return count_true(components.be, (lazy(components.holders) > 0) & (lazy(components.holders) < components.sizes)) > 0


def _terminals_in(batch: Batch, anchors: Array) -> Formula:
    """For each vertex, how many vertices of its piece have demand."""
    return lazy(scatter_add(batch.be, anchors, lazy(batch.demands) > 0, batch.n))[anchors]


def isolated(batch: Batch, anchors: Term, among: Term = True) -> Array:
    """The anchors of what is left of some pieces, once their terminals are cut off: all, or those of a mask."""
    return batch.components(choose(among & (lazy(batch.demands) > 0), batch.n + items(batch.n), anchors))[0]


def gather_free(batch: Batch, anchors: Array, run: Run) -> Array:
    """The anchors of pieces that cut no more than these do, and that all have demand if their cluster has.

    The terminals stay together as they are. Each lone one is cut off, and then every piece without demand joins the
    neighbour that it has the most weight to.
    """
    be = batch.be
    with run.stage("free vertices"):
        groups = number_groups(be, isolated(batch, anchors, _terminals_in(batch, anchors) == 1))

        def join(graph: Batch, number: int) -> Tier:
            if not number:
                return Tier(graph, groups)
            if not count_true(be, (lazy(graph.demands) == 0) & (lazy(graph.degrees) > 0)):
                return Tier(graph)
            return Tier(
                graph, pick_partners(graph, be.xp.full(graph.n, 1.0), run.attempt("free", number), only_free=True)[1]
            )

        tiers = coarsen(batch, join)
        labels = uncoarsen(tiers, count_up(be, tiers[-1].graph.n), lambda tier, number, labels: labels)
        return batch.components(labels)[0]


def settle_free(done: Partition, phi: float, run: Run) -> None:
    """Gathers the free vertices of a proven partition, and keeps each cluster that grows if it is proven again.

    Then, wherever cutting every terminal off is lighter than the partition, that takes its place.
    """
    graph, be, claim = done.graph, run.be, Claim.of(phi, run.budget)
    batch = split(graph, graph.connected() if done.fence is None else done.fence)
    old = batch.components(take(be, done.anchors, batch.ids))[0]
    new = gather_free(batch, old, run)

    # Each new piece goes by the old one that has its terminals.
    names = take(be, put(be, old.copy(), choose(lazy(batch.demands) > 0, new, -1), old), new)
    has_grown = lazy(scatter_add(be, new, lazy(names) != old, batch.n))[new] > 0
    is_shared = _terminals_in(batch, new) > 1
    grown = split(batch, evaluate(be, choose(has_grown & is_shared, new, -1)))
    has_failed = grown.each(certify(grown, claim, done, run).standing.is_open)
    put(be, names, choose(has_failed, grown.rows, -1), lazy(old)[grown.rows])

    anchors, isolating = batch.components(names)[0], isolated(batch, 0)
    is_heavier = lazy(batch.boundaries(anchors)[1]) > batch.boundaries(isolating)[1]
    if count_true(be, is_heavier):
        anchors = evaluate(
            be, choose(batch.each(evaluate(be, is_heavier)), gather_free(batch, isolating, run), anchors)
        )
    certify(
        split(batch, evaluate(be, choose(_terminals_in(batch, anchors) <= 1, anchors, -1))),
        claim,
        done,
        run,
        [by_figures],
    )
