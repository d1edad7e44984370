"""Both ends of the range in which the sparsity of given clusters lies: proofs below it, and cuts above."""

import math

from ..backends.base import Array
from ..certificates.enumeration import MAX_ENUMERATED, exact_bounds
from ..certificates.kinds import Kind
from ..certificates.ladder import certify
from ..certificates.spectrum import USUAL_LIFT
from ..certificates.tree import worst_tree_cuts
from ..certificates.verdict import Claim
from ..cuts.one_cut import measure_sides
from ..cuts.sparsest import candidate_cuts
from ..engine.batch import Batch
from ..engine.formula import Write, choose, evaluate, lazy, smaller, write
from ..engine.primitives import count_true, take
from ..engine.regroup import Selection, split
from ..engine.run import AMPLE_BUDGET, Run
from ..graphs.problem import TINY, Problem
from .bounds import raise_bounds
from .partition import Partition
from .sides import heaviest_piece, lift, measure_side

BISECTIONS = 6
"""After the first climb of the ladder, at most so many more bisect between its bound and the sparsest cut."""
CLOSENESS = 0.94
"""They end when the bound is this share of a value that failed."""


def sparsest_cuts(batch: Batch, run: Run) -> tuple[Array, Array]:
    """The lowest sparsity that is found in each wanted cluster, which is connected, and one side of that cut.

    It is the true one for a tiny cluster, and for a tree.
    """
    be, batch = run.be, batch.where(lazy(batch.holders) > 1)
    tiny, sides = batch.where(lazy(batch.sizes) <= MAX_ENUMERATED), be.xp.zeros(batch.n, "float64")
    exact_bounds(tiny, sides)
    sides = sides > 0
    lowest, others = measure_sides(tiny, sides)[1], Selection(batch.where(~lazy(tiny.wanted)))
    if others.count:
        large = others.copy()
        best = worst_tree_cuts(large)[1]
        sparsities = measure_sides(large, best)[1]
        for side in candidate_cuts(large, run) if len(large.indices) > 2 * (large.n - large.count) else []:
            theirs = measure_sides(large, side)[1]
            best = evaluate(be, choose(large.each(theirs) < large.each(sparsities), side, best))
            sparsities = evaluate(be, smaller(sparsities, theirs))
        write(be, Write(lowest, sparsities, others.places))
        write(be, Write(sides, best, large.rows))
    return lowest, sides


def bracket(problem: Problem) -> tuple[float, int, Array]:
    """A lower bound on a whole graph's sparsity, the kind of its proof, and one side of the sparsest cut found."""
    be, whole = problem.be, problem.batch
    if count_true(be, lazy(whole.demands) > 0) < 2:
        return math.inf, Kind.TRIVIAL, be.xp.zeros(whole.n, "bool")
    anchors = whole.connected()
    inner = heaviest_piece(problem, anchors)
    if count_true(be, (lazy(whole.demands) > 0) & ~lazy(inner)):
        return 0.0, Kind.EXACT, inner
    batch = split(whole, evaluate(be, choose(inner, anchors, -1)))
    side, first = lift(problem, batch, sparsest_cuts(batch, problem.run)[1]), batch.ids[:1]
    done = _highest_bound(whole, batch, problem.scaled(measure_side(problem, side).sparsity), problem.run)
    return float(problem.unscaled_bounds(take(be, done.bounds, first))[0]), int(take(be, done.kinds, first)[0]), side


def _highest_bound(graph: Batch, batch: Batch, sparsest: float, run: Run) -> Partition:
    """As high a proof as can be found for one connected cluster of a graph, which has a cut of that sparsity."""
    done, first = Partition(graph), int(batch.ids[0])
    raise_bounds(batch, done, run, AMPLE_BUDGET)
    high = min(sparsest, 2 * USUAL_LIFT * float(done.bounds[first]))
    for _ in range(BISECTIONS):
        low = float(done.bounds[first])
        if not TINY < low < CLOSENESS * high:
            break
        phi = math.sqrt(low) * math.sqrt(high)
        if count_true(run.be, certify(batch, Claim.of(phi, AMPLE_BUDGET), done, run).standing.is_open):
            high = phi
    return done
