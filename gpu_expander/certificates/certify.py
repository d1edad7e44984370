"""Tries the certificates on a batch of connected clusters, cheapest first."""

from dataclasses import dataclass

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.run import Run
from ..engine.tuned import Tuned
from .factorisation import confirm
from .kinds import Kind
from .lanczos import Status, lanczos_test
from .small import MAX_ENUMERATED, MAX_FACTORED, cholesky_test, exact_bounds
from .tree import lightest_edge_bounds, tree_bounds

TREE_REACH: Tuned[float] = 2.6
"""A spanning tree is tried up to this many mean edge weights of phi * demand; it seldom has more even branches."""


@dataclass(frozen=True)
class Claim:
    """What every cluster is to be proven to have."""

    phi: float
    spectral: bool = False
    """Ask for kappa <= 1 / (2 phi), as the parts of a routing certificate need. A sparsity of 2 phi implies it."""

    @property
    def sparsity(self) -> float:
        return 2 * self.phi if self.spectral else self.phi


class Verdict:
    """What is known of each cluster of a batch."""

    def __init__(self, batch: Batch) -> None:
        self.batch, xp = batch, batch.be.xp
        self.open = batch.wanted.copy()
        """Whether it is wanted, and not yet proven."""
        self.kinds, self.bounds = xp.zeros(batch.count, "int32"), xp.zeros(batch.count, "float64")
        self.witness = xp.zeros(batch.n, "float64")
        """Per vertex, where to start looking for a cut. It is zero on a cluster of which nothing is known."""
        self.flows: Array | None = None
        """Per arc, the flows of the clusters that are proven by transport."""
        self.parts: Array | None = None
        """Per vertex, the anchor of its part, in the clusters that are proven by routing."""

    @property
    def proven(self) -> Array:
        return self.kinds != int(Kind.NONE)

    def left(self, among: Array) -> Batch:
        """The open clusters among those of a mask."""
        return self.batch.where(self.open & among)

    def accept(self, among: Array, kind: Kind, bounds: Array, least: float) -> None:
        """The only way to a proof: the open clusters of a mask whose bounds reach ``least`` are proven."""
        self.batch.be.run(
            "accept_bounds",
            self.batch.count,
            wanted=among,
            new_bounds=bounds,
            least=least,
            kind=int(kind),
            is_open=self.open,
            kinds=self.kinds,
            bounds=self.bounds,
        )


def certify(batch: Batch, claim: Claim, run: Run) -> Verdict:
    """Whatever no test passes stays open, whether it was refuted or ran out of steps."""
    xp, verdict = batch.be.xp, Verdict(batch)
    tiny, small = batch.sizes <= MAX_ENUMERATED, batch.sizes <= MAX_FACTORED
    at_phi = xp.full(batch.count, claim.phi)

    def try_trees(among: Array) -> None:
        chosen = verdict.left(among)
        if count_true(batch.be, chosen.wanted):
            verdict.accept(chosen.wanted, Kind.TREE, tree_bounds(chosen)[0], claim.sparsity)

    with run.stage("exact"):
        verdict.accept(batch.holders <= 1, Kind.TRIVIAL, xp.full(batch.count, xp.inf), 0.0)
        verdict.accept(tiny, Kind.EXACT, exact_bounds(verdict.left(tiny), verdict.witness), claim.sparsity)

    with run.stage("tree"):
        is_tree = batch.arc_counts == 2 * (batch.sizes - 1)
        verdict.accept(~(tiny | is_tree), Kind.TREE, lightest_edge_bounds(batch), claim.sparsity)
        hopeful = is_tree | (claim.sparsity * batch.totals <= TREE_REACH * batch.volumes / batch.arc_counts)
        try_trees(hopeful & ~tiny)

    with run.stage("cholesky"):
        verdict.accept(cholesky_test(verdict.left(small & ~tiny), claim.phi), Kind.CHOLESKY, at_phi, claim.phi)

    with run.stage("lanczos"):
        status = lanczos_test(verdict.left(~small), claim.phi, verdict.witness, run)
        passed = status == int(Status.PROVEN)
        if run.memory_limit is None:
            verdict.accept(passed, Kind.LANCZOS, at_phi, claim.phi)
        elif count_true(batch.be, passed):
            with run.stage("factorisation"):
                verdict.accept(
                    confirm(batch.where(passed), claim.phi, run.memory_limit), Kind.CHOLESKY, at_phi, claim.phi
                )

    with run.stage("tree"):
        try_trees((status == int(Status.UNDECIDED)) & ~(small | hopeful))
    return verdict
