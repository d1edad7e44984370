"""The transport certificate: move the demand inward by one flow, and prove what is left. docs/proofs.md has the rule.

A small set or a long tail drags the spectral bound far below the truth. A flow that carries the demand off to
well-connected vertices removes that loss. The search finds one by feedback. Each round it looks for the modes that
still fail the spectral test, weakens the sinks where those are large, and lets the demand drain into the sinks. The
same modes give the centre for the test of what is left.
"""

from collections.abc import Iterator

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true, take
from ..engine.tuned import Tuned
from ..factors.pattern import Pattern
from .kinds import EPSILON, Kind, Step, has_step
from .modes import PROBE_STEPS, Modes
from .narrow import try_inertia, with_patterns
from .quick import by_quick_bounds
from .verdict import Claim, Verdict
from .wide import try_lanczos

TRANSPORT_ROUNDS: Tuned[int] = 36
"""The most rounds of one search."""
TRANSPORT_STALL: Tuned[int] = 3
"""A search ends after this many rounds without a gain."""
TRANSPORT_GAIN: Tuned[float] = 0.9
"""A round gains if it leaves at most this share of the excess over 1."""
SINK_STRENGTH: Tuned[float] = 14.0
"""All sinks over all supplies. Weaker sinks draw the demand further, and make the solves longer."""
DRAIN_TOLERANCE: Tuned[float] = 0.01
"""The relative residual of a solve. Whatever it leaves simply stays where it is."""
DRAIN_STEPS: Tuned[float] = 6.0
"""The most steps in one solve, times sqrt(threshold). Each goes on from the last, so longer ones gain little."""
DRAIN_LOADS: Tuned[tuple[float, float]] = (0.85, 0.95)
"""The shares of an edge above which it loses conductance, and at which its flow is capped: fuller ones slow Lanczos."""


def move_demands(batch: Batch, flows: Array, phis: Array) -> Batch:
    """What the flows leave of the wanted clusters. If that is a phi-expander, so is the cluster.

    Where a flow fills an edge or is not finite, the cluster is no longer wanted.
    """
    weights, demands, sound = batch.weights.copy(), batch.demands.copy(), batch.per_cluster("bool")
    batch.run(
        "move_demands",
        flows=flows,
        phis=phis,
        rounding=4 * EPSILON,
        new_weights=weights,
        new_demands=demands,
        sound=sound,
    )
    return batch.reweighted(weights, demands).where(sound)


def by_transport(verdict: Verdict, batch: Batch) -> None:
    """The last rung. It proves the aims or nothing, and leaves hints on the clusters where it is stuck."""
    with verdict.run.stage("transport"):
        verdict.apart(batch, _search)


def _search(verdict: Verdict) -> None:
    phis, is_narrow = verdict.aims, verdict.judged
    search = Search(verdict.batch, phis)
    for ready in search.rounds(verdict.open, verdict.budget.patience):
        moved = Verdict(move_demands(ready, search.flows, phis), Claim(phis, phis, verdict.budget), verdict.run)
        _test_moved(moved, is_narrow, search.centres)
        # The rule gives a cluster its phi and no more, whatever its moved instance has.
        is_random = has_step(moved.proofs.kinds, Step.LANCZOS)
        verdict.accept(is_random, Kind.TRANSPORT_LANCZOS, phis, search.centres)
        verdict.accept(moved.proven, Kind.TRANSPORT, phis, search.centres)
        search.heed(moved.witness)
    verdict.proofs.edges[Step.TRANSPORT], verdict.hints = search.flows, search.hints()


def _test_moved(moved: Verdict, is_narrow: Array, centres: Array) -> None:
    """The quick bounds, and then one spectral test with the search's centre."""

    def by_inertia(part: Verdict, pattern: Pattern) -> None:
        try_inertia(part, pattern.batch, pattern, part.aims, take(moved.run.be, centres, part.batch.rows))

    by_quick_bounds(moved, moved.batch)
    with_patterns(moved, moved.left(is_narrow & ~moved.judged), by_inertia)
    try_lanczos(moved, moved.left(~is_narrow & ~moved.judged), moved.aims, moved.witness, centres)


class Search(Modes):
    """The state of the search on each cluster. ``kernels/draining.cu`` explains the arrays."""

    def __init__(self, batch: Batch, phis: Array) -> None:
        super().__init__(batch, phis)
        xp, self.batch = batch.be.xp, batch
        self.flows, self.conductances = xp.zeros(len(batch.indices), "float32"), self.rest.copy()
        self.potentials = xp.zeros(batch.n, "float64")
        conductances = xp.minimum(2 * phis * batch.totals / batch.volumes, 0.4)
        self._steps = xp.minimum(DRAIN_STEPS / xp.sqrt(conductances), PROBE_STEPS)

    def rounds(self, still_open: Array, patience: float) -> Iterator[Batch]:
        """Yields the clusters whose flows look good enough to test.

        The caller clears those that pass in ``still_open``. A cluster is given up when its excess stops falling, and
        ``patience`` multiplies the rounds that it gets.
        """
        be, xp, batch = self.batch.be, self.batch.be.xp, self.batch
        self.probe(batch)
        active, best = batch.only(still_open.copy()), xp.full(batch.count, xp.inf)
        stalled, tests = xp.zeros(batch.count, "float64"), xp.zeros(batch.count, "float64")
        for done in range(int(TRANSPORT_ROUNDS * patience)):
            if not count_true(be, active.wanted):
                break
            self.move_centres(active)
            self.drain(active)
            self.probe(active)
            ready = active.where(self.excesses < 1)
            if count_true(be, ready.wanted):
                yield ready
            be.run(
                "judge_headway",
                batch.count,
                excesses=self.excesses,
                tested=ready.wanted,
                is_open=still_open,
                is_first=done == 0,
                gain=TRANSPORT_GAIN,
                patience=TRANSPORT_STALL * patience,
                best=best,
                tests=tests,
                stalled=stalled,
                active=active.wanted,
            )

    def heed(self, witness: Array) -> None:
        """The next probe starts from the vectors that have refuted moved clusters. Elsewhere ``witness`` is zero."""
        batch, xp = self.batch, self.batch.be.xp
        centred = witness - batch.spread(batch.sum(self.supplies * witness) / batch.sum(self.supplies))
        variances = batch.sum(self.supplies * centred * centred)
        standard = centred * batch.spread(xp.where(variances > 0, 1 / xp.sqrt(variances), 0.0))
        self.vectors[:, 0] = xp.where(standard != 0, standard, self.vectors[:, 0])

    def hints(self) -> list[Array]:
        """Vectors that are high on the sets that the flow has failed to empty, and one that follows the worst mode."""
        xp = self.batch.be.xp
        return [xp.sqrt(self.remoteness), self.potentials, self.vectors[:, 0].astype("float64")]

    def drain(self, batch: Batch) -> None:
        batch.run(
            "drain_demands",
            phis=self.phis,
            centres=self.centres,
            strength=SINK_STRENGTH,
            tolerance=DRAIN_TOLERANCE,
            limits=self._steps,
            ease=DRAIN_LOADS[0],
            most_load=DRAIN_LOADS[1],
            conductances=self.conductances,
            potentials=self.potentials,
            flows=self.flows,
            rest=self.rest,
            supplies=self.supplies,
            inner=self.inner,
        )
