"""What the two ways to prove a wide cluster are expected to cost, in passes over its arcs.

Iteration takes longer the lower phi is as a conductance, as it is with a few terminals. Sinks take longer the more of
them the demand needs, and a few terminals need few. The cheaper way finds both the cluster's modes and its proof.
"""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, Term, floor, lazy, sqrt
from ..engine.primitives import LANES
from ..engine.tuned import Tuned

ITERATION_STEPS: Tuned[float] = 70.0
"""The most steps of a Lanczos test, times the root of its phi as a conductance. That is enough for a cluster 3% above
its threshold. Raising it proves closer ones, and chooses sinks more often.
"""
SET_STEPS: Tuned[float] = 300.0
"""The passes over a wide cluster that all solves for eight sinks are expected to take. Raising it chooses iteration
more often.
"""
SINKS_PER_NEED: Tuned[float] = 2.5
"""The sinks of a cluster over those that could just take its demand in. Half as many are still worth a try. Raising it
proves a little more, and takes longer.
"""


def sinks_needed(batch: Batch, phis: Term) -> Array:
    return batch.fill(batch.per_cluster(), "count_sinks", phis=phis)


def sets_for(needs: Term) -> Formula:
    """The sets of eight sinks for clusters that need so many sinks."""
    return 1 + floor(lazy(needs) * (SINKS_PER_NEED / LANES))


def iteration_cost(conductances: Term) -> Formula:
    return ITERATION_STEPS / sqrt(conductances)


def least_conductance(steps: float) -> float:
    """The lowest phi that so many steps can prove. Well below its threshold, a test takes about half the most."""
    return (ITERATION_STEPS / (2 * steps)) ** 2


def sinks_cost(needs: Term) -> Formula:
    """The modes count as two more sets."""
    return SET_STEPS * (sets_for(needs) + 2)


def are_sinks_cheaper(needs: Term, conductances: Term) -> Formula:
    return sinks_cost(needs) < iteration_cost(conductances)
