"""Tries the certificates on a batch of connected clusters, cheapest first."""

from dataclasses import dataclass
from typing import NamedTuple

from ..backends.base import Array
from ..cuts.filtering import smooth
from ..engine.batch import Batch
from ..engine.primitives import count_true
from ..engine.run import Run
from ..engine.tuned import Tuned
from .factorisation import confirm
from .kinds import Kind
from .lanczos import Status, lanczos_test
from .modes import find_centres
from .small import MAX_ENUMERATED, MAX_FACTORED, cholesky_test, exact_bounds
from .spectral import Centre
from .tree import lightest_edge_bounds, tree_bounds

TREE_REACH: Tuned[float] = 2.6
"""A spanning tree is tried up to this many mean edge weights of phi * demand; it seldom has more even branches."""
CENTRE_REACH: Tuned[float] = 1.8
"""A centre is looked for if a smooth vector misses the plain test by less than this factor. None gains more than 2."""


@dataclass(frozen=True)
class Claim:
    """What every cluster is to be proven to have."""

    phi: float
    spectral: bool = False
    """Ask for what the spectral test shows of each cut, as the parts of a routing certificate need. A sparsity of 2 phi
    implies it, for the plain centre.
    """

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
        """Per vertex, on an open cluster: a vector to look for cuts along, with mean 0 and variance 1."""
        self.centres = xp.zeros(batch.n, "float32")
        """Per vertex, the centre of the test that has proven its cluster or its part; zero for the plain one."""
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


def certify(
    batch: Batch, claim: Claim, run: Run, centres: Array | None = None, hopeless: Array | None = None
) -> Verdict:
    """Whatever no test passes stays open, whether it was refuted or ran out of steps.

    A cluster that narrowly misses the plain spectral test is given a centre and tested again, unless the mask
    ``hopeless`` marks it. With ``centres``, the test is made only with those, and a witness is left as it was found.
    """
    xp, verdict, worth = batch.be.xp, Verdict(batch), _worth_trying(batch, claim)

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

    left = batch.only(verdict.open)
    centre = Centre.plain(batch) if centres is None else Centre.checked(left, centres)
    status = _spectral_tests(verdict, worth.cholesky, worth.lanczos, centre, claim.phi, verdict.witness, run)
    if status is not None:
        with run.stage("tree"):
            try_trees((status == int(Status.UNDECIDED)) & worth.last_resort)
    if centres is not None:
        return verdict

    with run.stage("level sets"):
        # The witness of an enumerated cluster is its sparsest cut already.
        _, quotients = smooth(left, run, verdict.witness, (~worth.exact).astype("int32"))
    near = verdict.left(~worth.exact & (quotients > 2 * claim.phi / CENTRE_REACH))
    near = near if hopeless is None else near.where(~hopeless)
    if count_true(batch.be, near.wanted):
        try_centres(verdict, near, claim.phi, run)
    return verdict


def try_plain_test(verdict: Verdict, phi: float, witness: Array, run: Run) -> None:
    """Prove the open clusters that pass the spectral test. ``witness`` is as in :func:`lanczos_test`."""
    is_small = verdict.batch.sizes <= MAX_FACTORED
    _spectral_tests(verdict, is_small, ~is_small, Centre.plain(verdict.batch), phi, witness, run)


def try_centres(verdict: Verdict, batch: Batch, phi: float, run: Run) -> None:
    """Look for a centre of each wanted cluster, and prove those that pass the spectral test with it."""
    with run.stage("centres"):
        centres, batch = find_centres(batch, phi)
        centre, is_small = Centre.checked(batch, centres), batch.sizes <= MAX_FACTORED
    witness = batch.be.xp.zeros(batch.n, "float64")
    _spectral_tests(verdict, batch.wanted & is_small, batch.wanted & ~is_small, centre, phi, witness, run)
    batch.where(verdict.proven).run("copy_labels", values=centres.view("int32"), out=verdict.centres.view("int32"))


def _spectral_tests(
    verdict: Verdict, small: Array, large: Array, centre: Centre, phi: float, witness: Array, run: Run
) -> Array | None:
    """Cholesky and Lanczos, for the open clusters of two masks. Returns each one's Status, if Lanczos has run."""
    batch, tests_before = verdict.batch, run.random_tests
    at_phi = batch.be.xp.full(batch.count, phi)
    with run.stage("cholesky"):
        verdict.accept(cholesky_test(verdict.left(small), phi, centre), Kind.CHOLESKY, at_phi, phi)

    with run.stage("lanczos"):
        if batch.schedule.largest <= MAX_FACTORED:
            return None
        status = lanczos_test(verdict.left(large), phi, witness, run, centre)
        if run.random_tests == tests_before:
            return None
        passed = status == int(Status.PROVEN)
        if run.memory_limit is None:
            verdict.accept(passed, Kind.LANCZOS, at_phi, phi)
        elif count_true(batch.be, passed):
            with run.stage("factorisation"):
                confirmed = confirm(batch.where(passed), phi, run.memory_limit, centre)
                verdict.accept(confirmed, Kind.CHOLESKY, at_phi, phi)
    return status
