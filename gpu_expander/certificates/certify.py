"""Tries the certificates on a batch of connected clusters, cheapest first."""

from dataclasses import dataclass
from typing import NamedTuple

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
        return self.batch.only(self.open & among)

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


class Candidates(NamedTuple):
    """For each certificate, a mask of the clusters that it suits."""

    trivial: Array
    exact: Array
    lightest_edge: Array
    tree: Array
    cholesky: Array
    lanczos: Array
    last_resort: Array
    """A tree, where Lanczos runs out of steps."""


def _worth_trying(batch: Batch, claim: Claim) -> Candidates:
    masks = Candidates(*(batch.be.xp.empty(batch.count, "bool") for _ in Candidates._fields))
    batch.be.run(
        "choose_certificates",
        batch.count,
        figures=batch.figures,
        sparsity=claim.sparsity,
        tree_reach=TREE_REACH,
        most_enumerated=MAX_ENUMERATED,
        most_factored=MAX_FACTORED,
        **masks._asdict(),
    )
    return masks


def certify(batch: Batch, claim: Claim, run: Run) -> Verdict:
    """Whatever no test passes stays open, whether it was refuted or ran out of steps."""
    xp, verdict, worth = batch.be.xp, Verdict(batch), _worth_trying(batch, claim)
    at_phi = xp.full(batch.count, claim.phi)

    def try_trees(among: Array) -> None:
        chosen = verdict.left(among)
        if count_true(batch.be, chosen.wanted):
            verdict.accept(chosen.wanted, Kind.TREE, tree_bounds(chosen)[0], claim.sparsity)

    with run.stage("exact"):
        verdict.accept(worth.trivial, Kind.TRIVIAL, xp.full(batch.count, xp.inf), 0.0)
        verdict.accept(
            worth.exact, Kind.EXACT, exact_bounds(verdict.left(worth.exact), verdict.witness), claim.sparsity
        )

    with run.stage("tree"):
        verdict.accept(worth.lightest_edge, Kind.TREE, lightest_edge_bounds(batch), claim.sparsity)
        if batch.schedule.largest > MAX_ENUMERATED:
            try_trees(worth.tree)

    with run.stage("cholesky"):
        verdict.accept(cholesky_test(verdict.left(worth.cholesky), claim.phi), Kind.CHOLESKY, at_phi, claim.phi)

    with run.stage("lanczos"):
        if batch.schedule.largest <= MAX_FACTORED:
            return verdict
        tests_before = run.random_tests
        status = lanczos_test(verdict.left(worth.lanczos), claim.phi, verdict.witness, run)
        passed = status == int(Status.PROVEN)
        if run.memory_limit is None:
            verdict.accept(passed, Kind.LANCZOS, at_phi, claim.phi)
        elif count_true(batch.be, passed):
            with run.stage("factorisation"):
                verdict.accept(
                    confirm(batch.where(passed), claim.phi, run.memory_limit), Kind.CHOLESKY, at_phi, claim.phi
                )

    if run.random_tests > tests_before:
        with run.stage("tree"):
            try_trees((status == int(Status.UNDECIDED)) & worth.last_resort)
    return verdict
