"""The paper's outer loop: cut or prune every active cluster until none is left."""

import math
from functools import partial

from ..backends.base import Array
from ..certificates.costs import are_sinks_cheaper, sinks_needed
from ..cuts.many_cuts import Piece, many_cuts
from ..engine.batch import Batch
from ..engine.formula import Formula, choose, evaluate, lazy, smaller
from ..engine.primitives import total
from ..engine.regroup import split
from ..engine.run import Run
from ..engine.tuned import Tuned
from .active import Active
from .cut_or_prune import Pruning, cut_or_prune, without_weak
from .free import has_free, settle_free
from .merge import merge_neighbours
from .partition import Partition

RECURSION_SIZE: Tuned[int] = 2000
"""The j-trees cut the clusters with more vertices than this. Raising it leaves more to level sets, which take more
rounds but fewer launches in each.
"""
LATER_SIZE: Tuned[int] = 20_000
"""The same after the first round, when most clusters need only a cut or two more. Raising it saves launches, and leaves
large pieces to be halved round by round.
"""
SEPARATOR_COST: Tuned[float] = 9.0
"""The expected multiplications of a piece's factor, over the cube of the vertices along its best cut. Raising it splits
3D meshes into smaller pieces, of which fewer turn out to be wide.
"""
SEPARATOR_DEGREE: Tuned[float] = 3.5
"""In a mesh, a vertex along a cut has about one in so many of its edges across it. Raising it takes more vertices
to lie along a cut, and so splits dense meshes into smaller pieces.
"""


def expander_decomposition(
    graph: Batch, phi: float, run: Run, start: Partition | None = None, allowance: float = math.inf
) -> Partition | None:
    """Proven clusters for a whole graph, or None once their summed boundary weight exceeds the allowance.

    With a ``start``, only those of its clusters whose bounds fall short of phi are split further.
    """
    be = graph.be
    if start is None:
        done, anchors = Partition(graph), graph.connected()
    else:
        done, anchors = start.copy(), evaluate(be, choose(lazy(start.bounds) < phi, start.anchors, -1))
        allowance -= total(be, graph.boundaries(done.anchors)[1])
    with run.stage("compact"):
        batch = split(graph, anchors)
    schedule = [1.0] if run.plan.j_trees else []  # One call finds many cuts, so each loop makes only one.
    least_size = RECURSION_SIZE if run.plan.level_sets else 0
    pruning = Pruning(phi, partial(_many_cuts, phi), schedule, done, least_size, has_free(batch))
    waiting = [Active.of(without_weak(batch, pruning, run))]  # A round takes it over, and can then free its memory.
    del batch
    run.progress(graph.n - waiting[0].batch.n, graph.n)
    while waiting[0].batch.count:
        active, volumes = cut_or_prune(waiting.pop(), pruning, run)
        run.progress(graph.n - active.batch.n, graph.n)
        if allowance < math.inf and (allowance := allowance - total(be, volumes) + total(be, active.batch.volumes)) < 0:
            return None
        waiting, pruning = [active], pruning._replace(least_size=least_size and LATER_SIZE)
        del active
    merge_neighbours(graph, phi, done, run)
    if pruning.has_free:
        settle_free(done, phi, run)
    return done


def _many_cuts(phi: float, batch: Batch, run: Run) -> Array:
    needs = sinks_needed(batch, run.be.xp.full(batch.count, phi))

    def is_too_wide(piece: Piece) -> Formula:
        """Whether its cut is so long that a factor would exceed the budget, and sinks would need one."""

        def of_cluster(figures: Array) -> Formula:
            return lazy(figures)[piece.clusters]

        vertices, arcs, volumes = map(of_cluster, (batch.sizes, batch.arc_counts, batch.volumes))
        edges = piece.cuts.sparsities * piece.cuts.shares * piece.batch.totals * (arcs / volumes)
        separators = lazy(evaluate(run.be, edges * smaller(SEPARATOR_DEGREE * vertices / arcs, 1.0)))
        costs = SEPARATOR_COST * separators * separators * separators
        own_needs = of_cluster(needs) * (piece.batch.totals / of_cluster(batch.totals))
        conductances = phi * (piece.batch.totals / volumes) * ((vertices + arcs) / piece.works)
        return (costs > run.budget.factoring * lazy(piece.works)) & ~are_sinks_cheaper(own_needs, conductances)

    return many_cuts(batch, phi, is_too_wide, run)
