"""Tries the certificates on a batch of connected clusters, cheapest first."""

from dataclasses import dataclass

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, noise, which
from ..engine.run import Run
from .kinds import Kind
from .lanczos import Status, lanczos_test
from .small import MAX_ENUMERATED, MAX_FACTORED, cholesky_test, exact_bounds
from .tree import lightest_edge_bounds, tree_bounds


@dataclass(frozen=True)
class Claim:
    """What every cluster is to be proven to have."""

    phi: float
    spectral: bool = False
    """Ask for kappa <= 1 / (2 phi), as the parts of a routing certificate need. A sparsity of 2 phi implies it."""

    @property
    def sparsity(self) -> float:
        return 2 * self.phi if self.spectral else self.phi


@dataclass
class Verdict:
    kinds: Array
    """Per cluster; Kind.NONE unless it is proven."""
    bounds: Array
    witness: Array
    """Per vertex, where to start looking for a cut."""
    warm: Array
    """Per cluster, whether the witness is more than noise."""
    exact: Array
    """Per cluster, whether the witness marks its sparsest cut."""

    @property
    def proven(self) -> Array:
        return self.kinds != int(Kind.NONE)

    def unproven(self, rows: Array) -> "Verdict":
        """For the batch of the unproven clusters, whose vertices are ``rows``."""
        left = ~self.proven
        return Verdict(self.kinds[left], self.bounds[left], self.witness[rows], self.warm[left], self.exact[left])


def certify(batch: Batch, claim: Claim, run: Run, patience: float = 1.0) -> Verdict:
    """Whatever no test passes stays unproven, whether it was refuted or ran out of steps."""
    be, xp, sizes = batch.be, batch.be.xp, batch.clusters.sizes
    verdict = Verdict(
        xp.zeros(batch.count, "int8"),
        xp.zeros(batch.count, "float64"),
        noise(be, batch.n, run.salt()) - 0.5,
        xp.zeros(batch.count, "bool"),
        xp.zeros(batch.count, "bool"),
    )

    def accept(clusters: Array, kind: Kind, bounds: Array | float) -> None:
        verdict.kinds[clusters] = int(kind)
        verdict.bounds[clusters] = bounds

    def accept_reaching(chosen: Array, kind: Kind, bounds: Array) -> None:
        reaching = bounds >= claim.sparsity
        accept(chosen[reaching], kind, bounds[reaching])

    def try_trees(candidates: Array) -> None:
        if count_true(be, candidates):
            accept_reaching(which(be, candidates), Kind.TREE, tree_bounds(batch.select(candidates))[0])

    with run.stage("exact"):
        accept(which(be, batch.clusters.sum(batch.demands > 0) <= 1), Kind.TRIVIAL, xp.inf)
        verdict.exact = ~verdict.proven & (sizes <= MAX_ENUMERATED)
        chosen = which(be, verdict.exact)
        if len(chosen):
            bounds, side = exact_bounds(batch, chosen)
            accept_reaching(chosen, Kind.EXACT, bounds)
            verdict.witness = xp.where(verdict.exact[batch.cluster], side.astype("float64"), verdict.witness)
        if not count_true(be, ~(verdict.proven | verdict.exact)):
            return verdict

    with run.stage("tree"):
        is_tree = batch.arc_counts == 2 * (sizes - 1)
        chosen = which(be, ~(verdict.proven | verdict.exact | is_tree))
        accept_reaching(chosen, Kind.TREE, lightest_edge_bounds(batch)[chosen])
        in_reach = claim.sparsity * batch.totals <= tuning.TREE_REACH * batch.volumes / batch.arc_counts
        try_trees(~(verdict.proven | verdict.exact) & (is_tree | in_reach))

    small = sizes <= min(tuning.CHOLESKY_SIZE, MAX_FACTORED)
    with run.stage("cholesky"):
        chosen = which(be, ~(verdict.proven | verdict.exact) & small)
        if len(chosen):
            accept(chosen[cholesky_test(batch, chosen, claim.phi)], Kind.CHOLESKY, claim.phi)

    large = ~(verdict.proven | small)
    if count_true(be, large):
        with run.stage("lanczos"):
            status, witness = lanczos_test(batch, large, claim.phi, run, patience)
            accept(which(be, status == int(Status.PROVEN)), Kind.LANCZOS, claim.phi)
            verdict.warm = large & xp.isfinite(batch.clusters.sum(witness))
            verdict.witness = xp.where(verdict.warm[batch.cluster], witness, verdict.witness)
        with run.stage("tree"):
            try_trees(large & (status == int(Status.UNDECIDED)) & ~(is_tree | in_reach))
    return verdict
