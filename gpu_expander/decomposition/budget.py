"""The search for the highest phi whose decomposition stays within a budget of cut weight."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..backends.base import Array
from ..certificates.tree import lightest_edge_bounds
from ..engine.regroup import split
from ..engine.tiers import SPARE_WORK, work
from ..engine.tuned import Tuned
from ..errors import InputError
from ..graphs.problem import TINY, Problem
from .free import isolated
from .partition import Partition

Solver = Callable[[float, Partition | None, float], Partition | None]
"""Takes phi, a partition to go on from, and a boundary weight past which it may give up and return None."""

FIRST_GUESS: Tuned[float] = 0.3
"""Phi over epsilon in the first trial. Raising it suits social graphs better, and meshes worse."""
USUAL_SLOPE: Tuned[float] = 0.6
"""Cut weight is taken to grow as phi to this power, until two trials say otherwise. Raising it takes shorter steps."""
GIVE_UP: Tuned[float] = 3.0
"""A trial stops at this multiple of the budget, and the first trials raise phi by at most this factor. Raising it takes
fewer trials, of which those that fail take longer.
"""
SEARCH_CLOSENESS: Tuned[float] = 0.12
"""The search ends once phi or the budget is within this share of its limit, or its square on a small graph. Raising it
takes fewer trials.
"""


class Trial(NamedTuple):
    phi: float
    spent: float
    """The share of the budget that it cut; infinity if it gave up."""


def highest_phi(problem: Problem, epsilon: float, solve: Solver, pieces: Array | None) -> Partition:
    """Each trial goes on from the best partition so far, at a phi from a power law through the nearest trials.

    Where the graph is large, the search ends sooner. ``pieces`` are the anchors of the
    connected sets that the solver starts from, if those are not the components.
    """
    graph = problem.batch
    share = problem.scaled(epsilon)
    if pieces is not None and problem.cut_share(pieces) > epsilon:
        raise InputError(f"the given clusters alone have epsilon {problem.cut_share(pieces):.6g}, above {epsilon}")
    components = split(graph, graph.connected() if pieces is None else pieces)
    # Nothing need be cut up to this phi.
    free = (
        max(min(0.999 * float(lightest_edge_bounds(components).min()), 1 / TINY), TINY)
        if len(components.indices)
        else 1.0
    )
    del components
    if problem.cut_share(isolated(graph, 0 if pieces is None else pieces)) <= epsilon:
        free = 1 / TINY  # Every vertex with demand can be cut off, and then any phi holds.
    slow = work(graph) > SPARE_WORK
    closeness = SEARCH_CLOSENESS if slow else SEARCH_CLOSENESS**2
    best: Partition | None = None
    within: list[Trial] = []
    beyond: list[Trial] = []
    phi = max(share * FIRST_GUESS, free)
    while True:
        found = solve(phi, best, GIVE_UP * share * problem.total_demand)
        spent = math.inf if found is None else problem.cut_share(found.anchors) / epsilon
        if found is not None and spent <= 1:
            best = found
            within.append(Trial(float(found.bounds.min()) if graph.n else math.inf, spent))
        elif phi <= free:
            raise InputError(f"epsilon {epsilon} would need a phi below {TINY}")
        else:
            beyond.append(Trial(phi, spent))
        if best is not None:
            low = within[-1]
            beyond = [trial for trial in beyond if trial.phi > low.phi]
            if low.phi >= 1 / TINY or (beyond and beyond[-1].phi <= low.phi * (1 + closeness)):
                return best
            if slow and low.spent >= 1 - closeness:
                return best
        phi = max(_next_phi(within, beyond, closeness), free)


def _next_phi(within: list[Trial], beyond: list[Trial], closeness: float) -> float:
    """Aims a little below the budget, and always moves by a fair share of what is still open."""
    known = [
        trial for trial in [*within[-1:], *beyond[-1:], *within[-2:-1], *beyond[-2:-1]] if 0 < trial.spent < math.inf
    ]
    slope = USUAL_SLOPE
    if len(known) > 1 and known[0].phi != known[1].phi:
        slope = max(math.log(known[0].spent / known[1].spent) / math.log(known[0].phi / known[1].phi), slope / 2)
    aim = math.log(known[0].phi) + math.log((1 - closeness / 2) / known[0].spent) / slope if known else math.nan
    step = math.log(1 + closeness)
    if within and beyond:
        low, high = math.log(within[-1].phi), math.log(beyond[-1].phi)
        margin = max((high - low) / 5, min(step, (high - low) / 2))
        steers = low < aim < high and not (len(within) > 1 and within[-1].spent <= within[-2].spent)
        return math.exp(min(max(aim, low + margin), high - margin) if steers else (low + high) / 2)
    if within:
        low = math.log(within[-1].phi)
        reach = math.log(GIVE_UP) * max(1, len(within) - 2)
        return math.exp(min(max(aim, low + step * len(within)), low + reach, 700) if known else min(low + reach, 700))
    high = math.log(beyond[-1].phi)
    return math.exp(min(aim, high - step * len(beyond)) if known else high - math.log(2) * len(beyond) ** 2)
