"""The sink certificate: flows that each carry all of a cluster's demand to one vertex. docs/proofs.md has the rule.

On a mesh or a road network the spectral bound is about the square of the truth, and these flows come close to it.
"""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import LANES, scan
from ..engine.run import Budget
from ..engine.tuned import Tuned
from ..factors.pattern import room_for
from ..trees.spanning import heaviest_forest
from .kinds import round_down
from .modes import FactoredModes

SINK_SPARE = 1.002
"""A bound is lowered by this factor, so that the flows that a verifier solves for reach it too."""

SINKS_PER_NEED: Tuned[tuple[float, float]] = (1.5, 3.0)
"""The sinks of a cluster over those that could just take its demand in: the fewest worth trying, and the most drawn."""
SINK_STEADINESS: Tuned[float] = 0.6
"""A vertex's odds of being a sink are the square of what it can take in, over this plus its remoteness."""
SINK_ROUNDS: Tuned[int] = 8
"""The most rounds of a search. Each factors the cluster again."""
SINK_HOPE: Tuned[tuple[float, float]] = (0.25, 5.0)
"""A search goes on if its first round reaches this share of the aim, and later if so many times its last gain would."""
SINK_SHIFTS: Tuned[int] = 2
"""How often in a round the shares move away from the sinks that load the worst edges."""
SINK_EASE: Tuned[float] = 0.8
"""After a round, the edges that carry more than this share of what they may lose conductance."""


class SinkFlows(NamedTuple):
    """What the check takes. ``kernels/sinks.cu`` explains it."""

    sink_starts: Array
    sinks: Array
    shares: Array
    conductances: Array
    potential_starts: Array
    potentials: Array


def sink_bounds(batch: Batch, flows: SinkFlows) -> Array:
    """The check: a lower bound on the sparsity of each wanted cluster, whatever the flows are."""
    forest, xp = heaviest_forest(batch), batch.be.xp
    bounds = xp.zeros(batch.count, "float64")
    batch.run(
        "check_sinks",
        **flows._asdict(),
        parent=forest.parent,
        position=forest.position,
        size=forest.size,
        bounds=bounds,
        loads=xp.empty(len(batch.indices), "float64"),
    )
    return round_down(batch, bounds, 2.0 * LANES * (flows.sink_starts[1:] - flows.sink_starts[:-1]))


def sets_of_sinks(batch: Batch, phis: Array, budget: Budget) -> Array:
    """How many sets of eight sinks each wanted cluster gets. It is zero if enough of them would not fit the budget.

    Their potentials may take about as much memory as the factor, and then solving takes about as long as factoring.
    """
    return batch.fill(
        batch.per_cluster("int64"),
        "count_sinks",
        phis=phis,
        fewest=SINKS_PER_NEED[0],
        usual=SINKS_PER_NEED[1],
        room=room_for(budget.factoring) / 2,
    )


class Found(NamedTuple):
    flows: SinkFlows
    centres: Array
    """Each vertex's share as a sink."""
    reached: Array
    """Per cluster, the share of its phi that the flows seem to prove."""


def search_sinks(batch: Batch, modes: FactoredModes, remoteness: Array, sets: Array, patience: float) -> Found:
    """Flows that prove the phi of the modes, or come near. The factor of the modes is used up."""
    be, xp, factor, sets = batch.be, batch.be.xp, modes.factor, sets * batch.wanted
    sink_starts, potential_starts = (scan(be, each).astype("int32") for each in (sets, sets * batch.sizes))
    count, edges = int(sink_starts[-1]), len(batch.indices) // 2
    flows = SinkFlows(
        sink_starts=sink_starts,
        sinks=xp.empty(LANES * count, "int32"),
        shares=xp.empty((count, LANES), "float32"),
        conductances=modes.rest.copy(),
        potential_starts=potential_starts,
        potentials=xp.empty((int(potential_starts[-1]), LANES), "float32"),
    )
    found = Found(flows, xp.zeros(batch.n, "float32"), xp.zeros(batch.count, "float64"))
    batch.run(
        "draw_sinks",
        phis=modes.phis,
        remoteness=remoteness,
        steadiness=SINK_STEADINESS,
        sink_starts=sink_starts,
        sinks=flows.sinks,
    )
    batch.run(
        "search_sinks",
        factor.pattern.bound,
        **flows._asdict(),
        weights=modes.rest,
        supplies=modes.supplies,
        goal=SINK_SPARE**-2,
        most_steps=int(SINK_ROUNDS * patience),
        first_hope=SINK_HOPE[0] / patience,
        hope=SINK_HOPE[1] * patience,
        shifts=SINK_SHIFTS,
        ease=SINK_EASE,
        fractions=factor.fractions,
        pivots=factor.pivots,
        centres=found.centres,
        reached=found.reached,
        congestion=xp.empty(edges, "float32"),
        hot=xp.empty(edges, "int32"),
        costs=xp.empty((count, LANES), "float32"),
    )
    return found
