"""The paper's three cut procedures."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..backends.base import Array
from ..backends.portable import Portable
from ..certificates.kinds import Kind, Step, has_step
from ..cuts.one_cut import most_balanced_cuts
from ..cuts.rooted_tree import rooted_tree_bal_cut
from ..decomposition.active import Active
from ..decomposition.cut_or_prune import Pruning, cut_or_prune
from ..decomposition.partition import Partition
from ..decomposition.sides import heaviest_piece, lift
from ..engine.batch import Batch
from ..engine.formula import lazy
from ..engine.primitives import count_true, count_up, put, scan, scatter_add, total, which
from ..engine.regroup import split
from ..engine.run import Run
from ..errors import InputError, positive_number
from ..graphs.naming import names_of, vertex_names
from ..graphs.problem import Problem, plan_for, posed
from ..graphs.subsets import vertex_number
from ..trees.forest import Forest
from ..trees.spanning import heaviest_forest
from .fallback import falls_back
from .measures import Cut, measure
from .result import KIND_NAMES

STAGES = 3
"""The length of the z-schedule when r is not given."""


@dataclass(frozen=True, eq=False)
class CutOrPrune(Portable):
    """A partition into A and B, where A has at least half the demand."""

    outcome: str
    """``"cut"``: each side has a third of the demand. ``"prune"``: A is a proven expander. Else ``"undecided"``."""
    a: Array
    b: Array
    """Vertex numbers from 0. B may be empty."""
    weight: float
    alpha: float
    """The approximation factor reached: the weight over phi times B's demand."""
    bound: float | None
    """For ``"prune"``, the proven lower bound on A's sparsity."""
    certificate: str | None
    failure_probability: float
    _names: Sequence[Hashable] | None = field(default=None, repr=False)

    @property
    def names(self) -> tuple[list[Hashable], list[Hashable]]:
        """A and B by their names, or by their numbers if the vertices have none."""
        return names_of(self.a, self._names), names_of(self.b, self._names)


@falls_back
def rooted_tree_cut(tree: Any, psi: float, demands: Any = None, root: Any = None, *, backend: str = "auto") -> Cut:
    """The paper's RootedTreeBalCut: a union of subtrees that is 6 psi-sparse, or empty.

    Its lighter side has a third of the demand of any union of subtrees that has weight / demand <= psi and at most
    two thirds of all demand. No subtree below ``root``, a name or a number, may have more than half the demand;
    by default the root is such a centroid. The vertices returned are the union itself, even if it is the heavier side.

    >>> spider = [(0, 1, 0.1), (1, 2, 9.0), (0, 3, 9.0), (0, 4, 9.0), (0, 5, 9.0)]
    >>> rooted_tree_cut(spider, 0.05, demands="unit").vertices.tolist()
    [1, 2]
    """
    psi = positive_number("psi", psi)
    with posed(tree, demands, backend, 0) as problem:
        be, batch = problem.be, problem.batch
        if len(batch.indices) != 2 * (batch.n - 1) or count_true(be, batch.connected() != 0):
            raise InputError(f"a tree is connected and has one edge fewer than vertices, unlike {problem.graph!r}")
        forest = heaviest_forest(batch)
        if root is not None:
            root, names = vertex_number(problem.graph, root), vertex_names(problem.graph)
            at_root = count_up(be, batch.n) == root
            forest = Forest.rooted(batch, forest.edges(forest.arc >= 0), at_root.astype("int64"))
            below = forest.subtree_sums(batch.fixed_demands())
            heavy = which(be, (forest.parent == root) & (forest.arc >= 0) & (2 * (below - forest.size) > below[root]))
            if len(heavy):
                cause = f"the subtree of {names[int(heavy[0])]!r} has over half the demand"
                raise InputError(f"root {names[root]!r} is no centroid: {cause}")
        tops = rooted_tree_bal_cut(
            forest, forest.parent_weights(batch.weights), be.xp.full(batch.n, problem.scaled(psi))
        )
        return measure(problem, be.xp.zeros(batch.n, "bool") if tops is None else tops >= 0, lighter=False)


@falls_back
def most_balanced_sparse_cut(
    graph: Any, phi: float, demands: Any = None, *, r: int | None = None, backend: str = "auto", seed: int = 0
) -> Cut:
    """The paper's WeightedBalCut: the most balanced cut found with sparsity at most phi, or an empty one.

    ``r`` is the depth of the recursion on cores. An empty cut proves nothing; :func:`sparsity_bounds` does.

    >>> triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)]
    >>> cut = most_balanced_sparse_cut(triangles, 0.2)
    >>> len(cut), cut.weight, cut.balance
    (3, 1.0, 0.5)
    >>> len(most_balanced_sparse_cut(triangles, 0.1))
    0
    """
    phi = positive_number("phi", phi)
    with posed(graph, demands, backend, seed, plan_for(r)) as problem:
        xp, whole = problem.be.xp, problem.batch
        anchors = whole.connected()
        sides = [xp.zeros(whole.n, "bool"), _balance_pieces(problem, anchors)]
        giant = heaviest_piece(problem, anchors)
        if count_true(problem.be, whole.demands * giant > 0) > 1:
            batch = split(whole, xp.where(giant, anchors, -1))
            side = lift(problem, batch, most_balanced_cuts(batch, problem.scaled(phi), problem.run)[0])
            sides += [side, side | ~giant]
        cuts = [measure(problem, side) for side in sides]
        return max((cut for cut in cuts if cut.sparsity <= phi), key=lambda cut: cut.demand, default=cuts[0])


@falls_back
def balanced_cut_prune(
    graph: Any,
    phi: float,
    demands: Any = None,
    *,
    r: int | None = None,
    max_alpha: float | None = None,
    backend: str = "auto",
    seed: int = 0,
) -> CutOrPrune:
    """The paper's WeightedBalCutPrune: a balanced cut, or a cut that leaves a phi-expander with half the demand.

    ``r`` is the depth of the recursion and the number of stages. The outcome is ``"undecided"`` if the cut weighs
    more than ``max_alpha`` times phi times B's demand. By default that limit is the square of log2(edges + 4).

    >>> lollipop = [(u, v) for u in range(6) for v in range(u)] + [(0, 6), (6, 7), (7, 8), (6, 8)]
    >>> result = balanced_cut_prune(lollipop, 0.2)
    >>> result.outcome, result.b.tolist(), result.certificate, round(result.alpha, 2)
    ('prune', [6, 7, 8], 'exact', 0.71)
    """
    phi = positive_number("phi", phi)
    with posed(graph, demands, backend, seed, plan_for(r)) as problem:
        be, whole = problem.be, problem.batch
        limit = (
            math.log2(problem.graph.num_edges + 4) ** 2
            if max_alpha is None
            else positive_number("max_alpha", max_alpha)
        )
        anchors, done = _prune_giant(problem, problem.to_prove(phi), r or STAGES)
        a = heaviest_piece(problem, anchors)
        kind = Kind(int(done.kinds[a][0])) if whole.n else Kind.TRIVIAL
        pruned = kind != Kind.NONE and total(be, whole.demands * a) >= total(be, whole.demands * ~a)
        if not pruned:
            a = _balance_pieces(problem, anchors)
            a = a if total(be, whole.demands * a) >= total(be, whole.demands * ~a) else ~a
        cut = measure(problem, a)
        alpha = cut.sparsity / phi if cut.weight else 0.0
        outcome = (
            "undecided" if alpha > limit else "prune" if pruned else "cut" if cut.balance >= 1 / 3 else "undecided"
        )
        bound = float(problem.bounds_reaching(done.bounds[a][:1], phi)[0]) if pruned and whole.n else math.inf
        return CutOrPrune(
            outcome=outcome,
            a=problem.output(which(be, a)),
            b=problem.output(which(be, ~a)),
            weight=cut.weight,
            alpha=alpha,
            bound=bound if outcome == "prune" else None,
            certificate=str(KIND_NAMES[kind]) if outcome == "prune" else None,
            failure_probability=problem.run.failure_probability
            if outcome == "prune" and has_step(kind, Step.LANCZOS)
            else 0.0,
            _names=problem.graph.names,
        )


def _prune_giant(problem: Problem, phi: float, stages: int) -> tuple[Array, Partition]:
    """The pieces that one cut-or-prune loop leaves of the heaviest component, beside the other components."""
    be, xp, whole, run = problem.be, problem.be.xp, problem.batch, problem.run
    anchors, done = whole.connected(), Partition(whole)
    giant = heaviest_piece(problem, anchors)
    if 3 * total(be, whole.demands * giant) < 2 * problem.total_demand:
        return anchors, done

    def find(batch: Batch, run: Run) -> Array:
        side, sparse = most_balanced_cuts(batch, phi, run)
        return batch.unsplit() + (side & batch.spread(sparse))

    active = Active.of(split(whole, xp.where(giant, anchors, -1)))
    # z falls geometrically from half the demand to that of an average vertex.
    schedule = [0.5 * max(active.batch.n / 2, 1) ** (-(stage + 1) / stages) for stage in range(stages)]
    while active.batch.count:
        pieces, _ = cut_or_prune(active, Pruning(phi, find, schedule, done), run)
        put(be, anchors, pieces.batch.ids, lazy(pieces.batch.ids)[pieces.batch.each(pieces.batch.offsets)])
        active = pieces.without_new()
    return anchors, done


def _balance_pieces(problem: Problem, anchors: Array) -> Array:
    """The heaviest pieces that come closest to half the demand. If none has two thirds, both sides get a third."""
    be, xp, batch = problem.be, problem.be.xp, problem.batch
    if not batch.n:
        return anchors >= 0
    demands = scatter_add(be, anchors, batch.fixed_demands(), batch.n)
    order = xp.argsort(-demands, kind="stable")
    sums = scan(be, demands[order])
    taken = xp.zeros(batch.n, "bool")
    taken[order[: 1 + int(batch.argmin(xp.abs(2 * sums[1:] - sums[-1]).astype("float64"))[0])]] = True
    return taken[anchors]
