"""What is asked of the clusters of a batch, and what the certificates have found out about them."""

from collections.abc import Callable
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import take, which
from ..engine.regroup import select
from ..engine.run import Budget, Run
from .kinds import Kind
from .proofs import Proofs


class Claim(NamedTuple):
    """A certificate proves as much as it can up to a cluster's aim. It is not tried if it cannot reach the floor."""

    aims: Array
    floors: Array
    budget: Budget

    @classmethod
    def of(cls, batch: Batch, phi: float, budget: Budget) -> "Claim":
        """Every cluster is to have this sparsity, and less is of no use."""
        phis = batch.be.xp.full(batch.count, phi, "float64")
        return cls(phis, phis, budget)


class Verdict:
    """Arrays are per cluster, unless they say otherwise."""

    def __init__(self, batch: Batch, claim: Claim, run: Run) -> None:
        self.batch, self.aims, self.budget, self.run, xp = batch, claim.aims, claim.budget, run, batch.be.xp
        self.settles = claim.floors is not claim.aims
        """Whether less than the aim may be of use."""
        self.proofs = Proofs.none(batch, claim.floors.copy())
        """Until a cluster has a proof, its floor stands in place of its bound."""
        self.open = batch.wanted.copy()
        """Whether it is wanted, and not yet proven to reach its aim."""
        self.judged = xp.zeros(batch.count, "bool")
        """Whether it has been enumerated or factored, so that iterating on it would tell nothing more."""
        self.witness = xp.zeros(batch.n, "float64")
        """Per vertex, on an open cluster: a vector to look for cuts along, with mean 0 and variance 1."""
        self.quotients = xp.full(batch.count, xp.inf)
        """On a cluster that is not judged, the Rayleigh quotient of that vector."""
        self.costs = xp.zeros(batch.count, "float64")
        """If sinks were tried on it, the multiplications of its factor for each vertex and arc."""
        self.hints: list[Array] = []
        """Vectors that are high where transport was stuck, if it has been tried."""
        self.rungs = 0
        """How many rungs of the ladder are behind it."""

    @property
    def floors(self) -> Array:
        """What a further proof has to reach."""
        return self.proofs.bounds

    @property
    def proven(self) -> Array:
        return self.proofs.kinds != int(Kind.NONE)

    def left(self, among: Array) -> Batch:
        """The open clusters among those of a mask."""
        return self.batch.only(self.open & among)

    def accept(self, among: Array, kind: Kind, bounds: Array, centres: Array | None = None) -> Array:
        """The only way to a proof: the open clusters of a mask take bounds that reach their floors. Returns those."""
        taken = self.batch.be.xp.empty(self.batch.count, "bool")
        self.batch.be.run(
            "accept_bounds",
            self.batch.count,
            wanted=among,
            new_bounds=bounds,
            aims=self.aims,
            kind=int(kind),
            floors=self.floors,
            is_open=self.open,
            kinds=self.proofs.kinds,
            taken=taken,
        )
        if centres is not None:
            self.batch.only(taken).run(
                "copy_labels", values=centres.view("int32"), out=self.proofs.centres.view("int32")
            )
        return taken

    def apart(self, batch: Batch, step: Callable[["Verdict"], object]) -> None:
        """Run a step on some open clusters, copied into a batch of their own, and take over what it finds."""
        be, xp, places = batch.be, batch.be.xp, which(batch.be, batch.wanted)
        if not len(places):
            return
        chosen, aims = select(batch), take(be, self.aims, places)
        part = Verdict(
            chosen, Claim(aims, take(be, self.floors, places) if self.settles else aims, self.budget), self.run
        )
        part.proofs.kinds, part.judged = take(be, self.proofs.kinds, places), take(be, self.judged, places)
        part.proofs.centres, part.witness = (
            take(be, each, chosen.rows) for each in (self.proofs.centres, self.witness)
        )
        step(part)
        self.proofs.kinds[places], self.floors[places] = part.proofs.kinds, part.floors
        self.open[places], self.judged[places] = part.open, part.judged
        self.proofs.centres[chosen.rows], self.witness[chosen.rows] = part.proofs.centres, part.witness
        self.costs[places] = part.costs
        self.proofs.take_edges(part.proofs, chosen.rows)
        self.hints = [xp.zeros(batch.n, "float64") for _ in part.hints]
        for whole, hint in zip(self.hints, part.hints, strict=True):
            whole[chosen.rows] = hint
