"""The transport certificate: move the demand inward by one flow, and prove what is left. docs/proofs.md has the rule.

A small set or a long tail drags the spectral bound far below the truth. A flow that carries the demand off to
well-connected vertices removes that loss. The search finds one by feedback. Each round it looks for the modes that
still fail the spectral test, moves the centre away from those, and lets the demand drain into the centre. A giant that
fails is peeled, and what is left of it goes on from the same centre, potentials and modes.
"""

import itertools
import math

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Write, choose, evaluate, larger, lazy, smaller, sqrt, write
from ..engine.primitives import converted, count_true, put, take
from ..engine.tiers import STALL_SHARE
from ..engine.tuned import Tuned
from ..solver.network import Network, conductances_of, supplies_of
from ..solver.pattern import Pattern
from ..solver.slices import slices
from ..solver.solver import Solver
from ..spectral.modes import FILTER_STEPS, Modes
from .centre import Centre
from .inertia import inertia_test
from .kinds import EPSILON, Kind
from .proofs import Proof
from .sinks import EASE
from .spectrum import MODE_TRUST, heed_cuts, peaks_of, take_leads
from .verdict import Verdict
from .wide import by_iteration, prefers_sinks

LOCALISED: Tuned[float] = 8.0
"""Transport is tried where the kurtosis of the modes is above this, so that they live on a small share of the cluster.
Those of meshes and roads have 1 to 5. Raising it tries fewer clusters.
"""
SINK_STRENGTH: Tuned[float] = 14.0
"""The leaks of the centre over all supplies. Raising it draws the demand less far, and shortens the solves."""
DRAIN_STEPS: Tuned[float] = 4.0
"""The most steps of one solve, times the root of phi as a conductance. Each solve goes on from the last, so raising it
gains little.
"""
MOST_LOAD: Tuned[float] = 0.95
"""The most of an edge's weight that the flow may use. Raising it moves more demand, and slows the Lanczos test."""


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


def by_transport(verdict: Verdict) -> None:
    """The last rung, for wide clusters with localised modes. It proves the floors or nothing.

    A budget with patience tries it on every cluster that no cut has refuted.
    """
    standing, is_patient = verdict.standing, verdict.budget.patience > 1
    is_localised = ~lazy(standing.is_examined) & (lazy(standing.kurtoses) > LOCALISED)
    suits = (is_localised | (verdict.is_hopeful & is_patient)) & (lazy(standing.quotients) < math.inf)
    with verdict.run.stage("transport"):
        for part in verdict.apart(standing.is_giant | (suits & ~prefers_sinks(verdict))):
            Search(part).run()


class Search:
    """The search on all clusters of a verdict. ``kernels/certificates/draining.cu`` explains the arrays."""

    def __init__(self, verdict: Verdict) -> None:
        self.verdict, self.batch, self.phis = verdict, verdict.batch, verdict.standing.floors.copy()
        batch, leads, xp = verdict.batch, verdict.leads, verdict.batch.be.xp
        self.modes = Modes(
            batch, verdict.run.attempt("transport"), Network.of(batch)._replace(are_ones=False), leads.modes
        )
        self.solver = Solver(batch, verdict.run)
        self.supplies = evaluate(batch.be, supplies_of(batch, self.phis))
        self.currents = converted(batch.be, batch.each(self.supplies) * self.modes.network.shares, "float32")
        self.flows, self.conductances = (xp.empty(len(batch.indices), "float32") for _ in range(2))
        self.potentials = xp.zeros(batch.n, "float32") if leads.potentials is None else leads.potentials
        self.highest = xp.zeros(batch.count, "float64")
        """Per cluster, the highest quotient that its latest rounds of feedback have reached."""
        self.modes.spread_centres(batch)
        if leads.centres is not None:
            sums, centres = batch.each(batch.sum(leads.centres)), self.modes.centres
            write(batch.be, Write(centres, choose(sums > 0, leads.centres / sums, centres)))
        self.set_flows(batch, is_start=True)

    def run(self) -> None:
        """Tests each flow that looks good enough. A cluster that fails its test searches on, with what the test saw."""
        verdict, batch, be, modes = self.verdict, self.batch, self.batch.be, self.modes
        searching = batch
        for _ in range(1 + int(verdict.budget.patience)):
            self.improve(searching)
            ready = verdict.left(searching.wanted & verdict.is_hopeful & (lazy(modes.quotients) >= self.phis))
            if not count_true(be, ready.wanted):
                break
            self.test(ready)
            searching = verdict.left(ready.wanted)
            modes.heed(searching.where(~lazy(verdict.standing.is_examined)), verdict.leads.refutation)
            modes.search(searching, self.phis, 1)
        take_leads(verdict, batch, modes)
        leads = verdict.leads
        leads.heights = peaks_of(verdict.left(), self.potentials, leads.heights)
        leads.modes, leads.centres, leads.potentials = modes.vectors, modes.centres, self.potentials
        # A search that stalls may end far below its best, for the sake of one vertex. That is no reason to halve it.
        reached = larger(modes.quotients, choose(lazy(self.highest) < self.phis, self.highest, 0.0))
        write(be, Write(verdict.standing.is_giant, True), Write(verdict.standing.quotients, reached))

    def improve(self, batch: Batch) -> None:
        """Rounds of feedback, until each wanted cluster's modes promise its phi or it stalls.

        A round stalls if it leaves nearly all of the gap. Two in a row end a search, or one if it is hurried.
        """
        verdict, be, xp, modes = self.verdict, batch.be, batch.be.xp, self.modes
        batch = batch.only(batch.wanted.copy())
        highest, stalls = self.highest, xp.zeros(batch.count, "float64")
        gaps, best = (self.phis / (lazy(each) * MODE_TRUST**0.5) - 1 for each in (modes.quotients, highest))
        patience = verdict.budget.patience**2 + (1 - lazy(verdict.standing.is_hurried))
        for done in itertools.count():
            if not count_true(be, batch.wanted):
                return
            modes.move_centres(batch, self.phis, 1)
            self.drain(batch)
            if not done:
                heed_cuts(verdict, batch, self.potentials)
            write(
                be,
                Write(stalls, choose(gaps < STALL_SHARE * best, 0.0, lazy(stalls) + 1) if done else 0.0),
                Write(highest, choose(batch.wanted, larger(highest if done else 0.0, modes.quotients), highest)),
                Write(
                    batch.wanted,
                    batch.wanted & verdict.is_hopeful & (gaps > 0) & (lazy(stalls) < patience),
                ),
            )

    def drain(self, batch: Batch) -> None:
        leaks = SINK_STRENGTH * batch.each(self.supplies) * self.modes.centres
        self.solver.connect(batch, self.conductances, converted(batch.be, leaks, "float32"))
        steps = smaller(DRAIN_STEPS / sqrt(conductances_of(batch, self.phis)), FILTER_STEPS)
        self.solver.improve(batch, self.currents, self.potentials, steps)
        self.set_flows(batch)

    def set_flows(self, batch: Batch, is_start: bool = False) -> None:
        """From the potentials. Then it finds the modes of what the flows leave."""
        network = self.modes.network
        batch.run(
            "set_flows",
            phis=self.phis,
            potentials=self.potentials,
            is_start=is_start,
            ease=EASE,
            most_load=MOST_LOAD,
            conductances=self.conductances,
            flows=self.flows,
            weights=network.weights,
            degrees=network.degrees,
            shares=network.shares,
        )
        self.modes.search(batch, self.phis, 1)

    def test(self, batch: Batch) -> None:
        """The spectral test of the moved instances, which gives a cluster its phi and no more."""
        verdict, be, centres = self.verdict, batch.be, self.modes.centres
        moved, is_narrow = move_demands(batch, self.flows, self.phis), lazy(verdict.standing.is_examined)
        proof = Proof(Kind.TRANSPORT, self.phis, centres, self.flows)
        verdict.accept(moved.wanted & (lazy(moved.holders) <= 1), proof)
        moved = moved.where(verdict.standing.is_open)
        for selection in slices(moved.where(is_narrow), verdict.proofs.graph, verdict.budget.factoring):
            if selection.count:
                narrow, passed = selection.copy(), be.xp.zeros(batch.count, "bool")
                pattern, centre = (
                    Pattern.of(narrow, verdict.budget.factoring),
                    Centre.checked(narrow, take(be, centres, narrow.rows)),
                )
                put(
                    be,
                    passed,
                    selection.places,
                    inertia_test(pattern.batch, pattern, take(be, self.phis, selection.places), centre),
                )
                verdict.accept(passed, proof)
        wide = moved.where(~is_narrow)
        passed, kind = by_iteration(verdict, wide, self.phis, Centre.checked(wide, centres))
        verdict.accept(passed, proof._replace(kind=Kind.TRANSPORT_LANCZOS) if kind == Kind.LANCZOS else proof)
