"""The sink certificate: flows that each carry all of a cluster's demand to one vertex. docs/proofs.md has the rule.

On a mesh or a road network the spectral bound is about the square of the truth, and these flows come close to it.
"""

import math
from typing import NamedTuple

from ..backends.base import Array
from ..cuts.level_sets import LOPSIDED
from ..engine.batch import Batch
from ..engine.formula import (
    Formula,
    Term,
    choose,
    evaluate,
    evaluate_all,
    floor,
    larger,
    lazy,
    smaller,
)
from ..engine.primitives import LANES, converted, scan
from ..engine.run import Budget
from ..engine.tuned import Tuned
from ..solver.network import Network, supplies_of
from ..solver.pattern import Pattern, room_for
from ..solver.solver import Solver
from ..spectral.modes import COLD_PASSES, Modes
from ..trees.spanning import heaviest_forest
from .costs import sets_for, sinks_needed
from .kinds import Kind, round_down
from .proofs import Proof
from .spectrum import heed_cuts, peaks_of, spare_for
from .verdict import Verdict

SINK_SPARE = 1.002
"""A bound is lowered by this factor, so that the flows that a verifier solves for reach it too."""
FAINT_LEAK = 1e-6
"""The share of its supply that a vertex leaks, so that the rounding errors of an iteration have somewhere to go."""
SINK_RESIDUAL: Tuned[float] = 0.01
"""What a solve may leave of all supplies, in mean weights of an edge. The check sends that along a spanning tree, so
raising it ends solves sooner and proves less.
"""

SINK_ROUNDS: Tuned[int] = 8
"""The most solves of a search for sinks. Raising it proves a few more clusters, and takes longer on those that fail."""
SINK_HOPE: Tuned[float] = 4.0
"""A search goes on if so many more rounds like its last would reach the aim. Raising it gives up later."""
SINK_SHIFTS: Tuned[int] = 2
"""How often after a solve the shares move away from the sinks that load the worst edges. Raising it saves some solves,
for a pass over the flows each time.
"""
EASE: Tuned[float] = 0.82
"""An edge that carries more than this share of what it may loses conductance. Raising it leaves flows shorter, and
takes more rounds to relieve a bottleneck.
"""


class SinkFlows(NamedTuple):
    """What the check takes. ``kernels/certificates/sinks.cu`` explains it."""

    sink_starts: Array
    sinks: Array
    shares: Array
    conductances: Array
    potential_starts: Array
    potentials: Array


def sink_bounds(batch: Batch, flows: SinkFlows) -> Formula:
    """The check: a lower bound on the sparsity of each wanted cluster, whatever the flows are."""
    forest, arcs, xp = heaviest_forest(batch), len(batch.indices), batch.be.xp
    bounds = xp.zeros(batch.count, "float64")
    batch.run(
        "check_sinks",
        **flows._asdict(),
        parent=forest.parent,
        position=forest.position,
        size=forest.size,
        bounds=bounds,
        chords=xp.empty(arcs, "float32"),
        loads=xp.empty(arcs, "float64"),
    )
    return round_down(bounds, 2 * LANES * (lazy(flows.sink_starts[1:]) - flows.sink_starts[:-1]))


def _most_sets(batch: Batch, budget: Budget) -> Formula:
    """The potentials may take about as much memory as a factor, and then solving takes about as long as factoring."""
    return floor(room_for(budget.factoring) / 2 * (1 + lazy(batch.arc_counts) / batch.sizes))


def _margin(patience: float) -> float:
    """By what factor flows have to beat a floor. A patient search needs less, and so can prove a cluster again."""
    return SINK_SPARE * (1 + (spare_for(patience) - 1) / 8)


def fit_the_budget(batch: Batch, needs: Array, budget: Budget) -> Formula:
    """Whether enough sinks do, for clusters that need so many."""
    return sets_for(lazy(needs) / 2) <= _most_sets(batch, budget)


def faint_leaks(solver: Solver, shares: Array, phis: Array) -> Array:
    """A factored cluster has none. Its flows then depend on no phi, so a verifier can solve for them again."""
    batch = solver.batch
    supplies = evaluate(batch.be, choose(solver.is_factored, 0.0, supplies_of(batch, phis)))
    return converted(batch.be, FAINT_LEAK * batch.each(supplies) * shares, "float32")


def solved_modes(verdict: Verdict, batch: Batch, pattern: Pattern | None = None) -> Modes:
    """The modes of the wanted clusters, with their solver. Only factors make it cheap enough to refine them."""
    network, solver = Network.of(batch), Solver(batch, verdict.run, pattern)
    solver.connect(batch, network.weights, faint_leaks(solver, network.shares, verdict.standing.floors))
    modes = Modes(batch, verdict.run, network, solver=solver)
    modes.search(
        batch, verdict.standing.aims, COLD_PASSES if pattern and verdict.budget.refines_modes else COLD_PASSES // 2
    )
    return modes


def try_sinks(verdict: Verdict, batch: Batch, modes: Modes, remoteness: Array) -> None:
    """On the wanted clusters, whose modes were solved for. ``remoteness`` is that of their plain ones.

    A cluster with a whisker that is too sparse still gets one solve, since it shows all the others.
    """
    be, leads, patience = batch.be, verdict.leads, verdict.budget.patience
    cuts = heed_cuts(verdict, batch, leads.witness)
    phis = evaluate(be, verdict.phis)
    needs = sinks_needed(batch, phis)
    batch = batch.where((lazy(modes.quotients) < be.xp.inf) & (verdict.is_hopeful | (lazy(cuts.shares) < LOPSIDED)))
    sets = smaller(sets_for(lazy(needs) * math.sqrt(max(patience, 1))), _most_sets(batch, verdict.budget))
    search = Search.start(batch, phis, sets, modes, remoteness)
    if search is None:
        return
    search.run(choose(verdict.is_hopeful, int(SINK_ROUNDS * patience), 1.0), patience)
    good = batch.where(lazy(search.reached) * phis >= _margin(patience) * lazy(verdict.standing.floors))
    proof = Proof(Kind.SINKS, sink_bounds(good, search.flows) / SINK_SPARE, search.centres, search.flows.conductances)
    verdict.accept(good.wanted, proof)
    leads.heights = peaks_of(verdict.left(batch.wanted), search.heights, leads.heights)


class Search:
    """The search for flows that prove the phis, or come near. ``kernels/certificates/sink_search.cu`` explains it."""

    def __init__(self, batch: Batch, phis: Array, flows: SinkFlows, modes: Modes) -> None:
        self.batch, self.phis, self.flows, self.modes, xp = batch, phis, flows, modes, batch.be.xp
        self.reached = xp.zeros(batch.count, "float64")
        """Per cluster, the share of its phi that the flows seem to prove."""
        self.centres, self.heights = xp.zeros(batch.n, "float32"), xp.zeros(batch.n, "float32")

    @classmethod
    def start(cls, batch: Batch, phis: Array, sets: Term, modes: Modes, remoteness: Array) -> "Search | None":
        """Draws so many sets of eight sinks in each wanted cluster. There is no search if none is wanted."""
        be, xp, sets = batch.be, batch.be.xp, choose(batch.wanted, sets, 0)
        sums = [lazy(scan(be, each)).astype("int32") for each in (sets, sets * batch.sizes)]
        sink_starts, potential_starts = evaluate_all(be, *sums)
        count = int(sink_starts[-1])
        if not count:
            return None
        flows = SinkFlows(
            sink_starts=sink_starts,
            sinks=xp.empty(LANES * count, "int32"),
            shares=xp.empty((count, LANES), "float32"),
            conductances=modes.network.weights.copy(),
            potential_starts=potential_starts,
            potentials=xp.empty((int(potential_starts[-1]), LANES), "float32"),
        )
        batch.run(
            "draw_sinks",
            phis=phis,
            remoteness=remoteness,
            sink_starts=sink_starts,
            sinks=flows.sinks,
        )
        return cls(batch, phis, flows, modes)

    def run(self, rounds: Term, patience: float) -> None:
        """Each round solves for the flows, and then eases their worst edges. It changes the network of the solver."""
        batch, flows, solver, be, xp = self.batch, self.flows, self.modes.solver, self.batch.be, self.batch.be.xp
        assert solver is not None
        (tails, arcs), going = batch.edges(), batch.only(batch.wanted.copy())
        rounds, tolerances = evaluate_all(be, lazy(rounds), SINK_RESIDUAL / larger(supplies_of(batch, self.phis), 1.0))
        congestion, costs = xp.empty(len(arcs), "float32"), xp.empty(len(flows.sinks), "int64")
        for done in range(int(SINK_ROUNDS * patience) + 1):
            if done > 1:
                solver.adjust(going, flows.conductances)
            if done:
                solver.solve(going, flows.potentials, tolerances, flows.potential_starts)
            goes_on = xp.zeros(batch.count, "bool")
            going.run(
                "search_sinks",
                **flows._asdict(),
                phis=self.phis,
                weights=self.modes.network.weights,
                demands=self.modes.network.shares,
                edge_tails=tails,
                edge_arcs=arcs,
                round=done,
                rounds=rounds,
                goal=1 / (SINK_SPARE * _margin(patience)),
                hope=SINK_HOPE * patience**2,
                shifts=SINK_SHIFTS,
                ease=EASE,
                reached=self.reached,
                goes_on=goes_on,
                centres=self.centres,
                heights=self.heights,
                congestion=congestion,
                costs=costs,
            )
            going = batch.only(goes_on)
