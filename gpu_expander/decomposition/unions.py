"""Proves unions of proven clusters, by every certificate that there is."""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.certify import Claim, Verdict, certify
from ..certificates.kinds import Kind
from ..certificates.routing import routing_bounds
from ..certificates.transport import accept_moved, move_demands, prove_by_transport
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, invert, take, which
from ..engine.regroup import select, spread_out
from ..engine.run import Run
from .outer import split_until_proven
from .partition import Partition
from .rescue import is_localised


class Parts:
    """Small clusters of a graph whose kappas leave room for flows. Unions of them can be proven by routing."""

    def __init__(self, start: Partition, anchors: Array, phi: float, run: Run) -> None:
        """Splits the pieces with these anchors, and keeps the other clusters of ``start`` as they are."""
        graph, be = start.graph, run.be
        split_until_proven(graph, anchors, Claim(tuning.PART_FACTOR * phi, spectral=True), start, run)
        self.anchors, self.phi, self.run = start.anchors, phi, run
        random = start.kinds == int(Kind.LANCZOS)
        # A spectral test bounds kappa by 1 / (2 phi). Variance is at most the lighter side, so sparsity s gives 1 / s.
        self.kappas = be.xp.where(random | (start.kinds == int(Kind.CHOLESKY)), 0.5, 1.0) / start.bounds
        self.is_random = random.astype("float64")
        self.is_anchor = (start.anchors == count_up(be, graph.n)).astype("float64")

    def route(self, unions: Batch) -> tuple[Verdict, Array]:
        """A verdict on unions that were split from the parts' graph, and the bound that each has reached."""
        be, verdict = unions.be, Verdict(unions)
        kappas = take(be, self.kappas, unions.ids)
        most = be.xp.minimum(
            tuning.ROUTING_EFFORT * be.xp.sqrt(self.phi * unions.totals / unions.volumes), tuning.MOST_PARTS
        )
        few = unions.sum(take(be, self.is_anchor, unions.ids)) <= be.xp.maximum(most, tuning.MOST_PARTS / 2)
        hopeful, bounds = (
            unions.where(few & (unions.max(kappas) * (2 * self.phi) < 1)),
            be.xp.zeros(unions.count, "float64"),
        )
        if count_true(be, hopeful.wanted):
            with self.run.stage("routing"):
                verdict.parts = take(be, invert(be, unions.ids, len(self.kappas)), take(be, self.anchors, unions.ids))
                bounds = routing_bounds(hopeful, verdict.parts, kappas, self.phi) / tuning.ROUTING_SPARE
                random = unions.sum(take(be, self.is_random, unions.ids)) > 0
                verdict.accept(random, Kind.ROUTING_LANCZOS, bounds, self.phi)
                verdict.accept(~random, Kind.ROUTING, bounds, self.phi)
        return verdict, bounds


class Attempt(NamedTuple):
    proven: Array
    localised: Array
    """The unions that were refuted for a small share of their vertices."""
    hints: list[Array]
    """Vectors that are high where transport was stuck."""


def prove_unions(unions: Batch, routable: Array | None, parts: Parts, done: Partition, run: Run) -> Attempt:
    """Records in ``done`` the unions that pass. Routing is for those that are ``routable``, or else for all.

    Transport is tried where the spectral test fails for a few small sets, and where routing only just fails. There
    routing gets a second chance, on the moved cluster.
    """
    be, xp, phi = run.be, run.be.xp, parts.phi
    verdict = certify(unions, Claim(phi), run, tuning.MERGE_PATIENCE)
    done.record(verdict)
    left = unions.where(verdict.open)
    localised = is_localised(left, verdict.witness)
    del verdict

    proven, near = ~left.wanted, xp.zeros(unions.count, "bool")
    hopeful = left if routable is None else left.where(routable)
    tried = which(be, hopeful.wanted)
    if len(tried):
        routed, bounds = parts.route(select(hopeful))
        done.record(routed)
        proven[tried], near[tried] = routed.proven, bounds >= tuning.NEAR_MISS * phi

    hints = []
    for hopeful, again in ((left.where(localised), False), (left.where(near & ~localised), True)):
        tried = which(be, hopeful.wanted & ~proven)
        if len(tried):
            batch = select(hopeful.where(~proven))
            with run.stage("transport"):
                moved, search = prove_by_transport(batch, phi, run, tuning.NEAR_MISS_PATIENCE if again else 1)
            if again:
                _route_moved(moved, phi, run)
            else:
                hints = [spread_out(batch, hint, unions.n) for hint in search.hints()]
            done.record(moved)
            proven[tried] = moved.proven
    return Attempt(proven, localised, hints)


def _route_moved(verdict: Verdict, phi: float, run: Run) -> None:
    """Try routing on what the flows leave of the open clusters. The moved clusters need parts of their own."""
    moved = move_demands(verdict.left(verdict.open), verdict.flows, phi)
    whole = moved.as_origin()
    whole.wanted = moved.schedule.everything
    start = Partition.unproven(whole)
    start.anchors = whole.unsplit()
    routed, _ = Parts(start, moved.unsplit(), phi, run).route(moved)
    accept_moved(verdict, routed, phi)
    verdict.parts = routed.parts
