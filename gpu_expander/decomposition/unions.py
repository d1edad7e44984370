"""Proves unions of proven clusters, by every certificate that there is."""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.certify import Claim, Verdict, certify
from ..certificates.kinds import Kind, round_down
from ..certificates.routing import ROUTING_SPARE, routing_bounds
from ..certificates.transport import accept_moved, move_demands, prove_by_transport
from ..engine.batch import Batch, label_sums
from ..engine.primitives import count_true, count_up, invert, take
from ..engine.regroup import run_apart
from ..engine.run import Run
from ..engine.tuned import Tuned
from .outer import split_until_proven
from .partition import Partition
from .rescue import is_localised, try_transport

PART_FACTOR: Tuned[float] = 3.0
"""Parts are proven at this multiple of phi, which leaves two thirds of an edge's budget to the flows."""
MOST_PARTS: Tuned[int] = 56
"""The time of a routing test grows with the parts, and their number gains little beyond this."""
ROUTING_EFFORT: Tuned[float] = 1150.0
"""A union may have this many parts times the root of the conductance to be proven. Lower ones need longer solves."""
NEAR_MISS: Tuned[float] = 0.85
"""Routing is tried again on the moved cluster if it reached this share of phi on its own."""
NEAR_MISS_PATIENCE: Tuned[float] = 0.1
"""The share of the usual rounds that the search for that move gets."""


class Parts:
    """Small clusters of a graph whose kappas leave room for flows. Unions of them can be proven by routing."""

    def __init__(self, start: Partition, anchors: Array, phi: float, run: Run) -> None:
        """Splits the pieces with these anchors, and keeps the other clusters of ``start`` as they are."""
        graph, be = start.graph, run.be
        split_until_proven(graph, anchors, Claim(PART_FACTOR * phi, spectral=True), start, run)
        self.anchors, self.phi, self.run = start.anchors, phi, run
        random = start.kinds == int(Kind.LANCZOS)
        # A spectral test bounds kappa by 1 / (2 phi). Variance is at most the lighter side, so sparsity s gives 1 / s.
        is_spectral = random | (start.kinds == int(Kind.CHOLESKY))
        self.kappas = be.xp.where(is_spectral, 0.5, 1.0) / start.bounds
        self.centres = be.xp.where(is_spectral, start.centres, 0)
        self.is_random = random.astype("float64")
        self.is_anchor = (start.anchors == count_up(be, graph.n)).astype("float64")

    def route(self, unions: Batch) -> tuple[Verdict, Array]:
        """A verdict on unions that were split from the parts' graph, and the bound that each has reached."""
        be, verdict = unions.be, Verdict(unions)
        kappas = take(be, self.kappas, unions.ids)
        most = be.xp.minimum(ROUTING_EFFORT * be.xp.sqrt(self.phi * unions.totals / unions.volumes), MOST_PARTS)
        few = unions.sum(take(be, self.is_anchor, unions.ids)) <= be.xp.maximum(most, MOST_PARTS / 2)
        hopeful = unions.where(few & (unions.max(kappas) * (2 * self.phi) < 1))
        bounds = be.xp.zeros(unions.count, "float64")
        if count_true(be, hopeful.wanted):
            with self.run.stage("routing"):
                verdict.parts = take(be, invert(be, unions.ids, len(self.kappas)), take(be, self.anchors, unions.ids))
                verdict.centres = take(be, self.centres, unions.ids)
                gathered = _at_centres(unions, verdict.parts, verdict.centres).where(hopeful.wanted)
                bounds = routing_bounds(gathered, verdict.parts, kappas, self.phi) / ROUTING_SPARE
                bounds = round_down(unions, bounds, unions.sizes)
                random = unions.sum(take(be, self.is_random, unions.ids)) > 0
                verdict.accept(random, Kind.ROUTING_LANCZOS, bounds, self.phi)
                verdict.accept(~random, Kind.ROUTING, bounds, self.phi)
        return verdict, bounds


def _at_centres(unions: Batch, parts: Array, centres: Array) -> Batch:
    """The unions with each part's demand gathered at its centre, which is where the part's flow must start."""
    be, shares = unions.be, centres.astype("float64")
    demands, sums = (take(be, label_sums(be, parts, unions.n, each), parts) for each in (unions.demands, shares))
    return unions.reweighted(unions.weights, be.xp.where(sums > 0, demands / sums * shares, unions.demands))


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
    xp, phi = run.be.xp, parts.phi
    verdict = certify(unions, Claim(phi), run)
    done.record(verdict)
    left = unions.where(verdict.open)
    localised = is_localised(left, verdict.witness)
    del verdict

    def route(chosen: Batch) -> tuple[Array, Array]:
        routed, bounds = parts.route(chosen)
        done.record(routed)
        return routed.proven, bounds >= NEAR_MISS * phi

    def move_and_route(chosen: Batch) -> tuple[Array]:
        with run.stage("transport"):
            moved, _ = prove_by_transport(chosen, phi, run, NEAR_MISS_PATIENCE)
        _route_moved(moved, phi, run)
        done.record(moved)
        return (moved.proven,)

    proven, is_near = ~left.wanted, xp.zeros(unions.count, "bool")
    run_apart(left if routable is None else left.where(routable), route, proven, is_near)
    transported = try_transport(left.where(~proven & localised), phi, done, run)
    run_apart(left.where(~proven & ~localised & is_near), move_and_route, proven)
    return Attempt(proven | transported.proven, localised, transported.hints)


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
    verdict.centres = run.be.xp.where(moved.spread(routed.proven), routed.centres, verdict.centres)
