"""What is asked of the clusters of a batch, and what the certificates have found out about them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, Term, Write, choose, evaluate_all, floor, items, larger, lazy, smaller, write
from ..engine.primitives import LANES, put, take
from ..engine.regroup import Selection
from ..engine.run import Budget, Run
from .proofs import Proof, Proofs


class Claim(NamedTuple):
    """A certificate proves as much as it can up to a cluster's aim. It is not tried if it cannot reach the floor.

    Both are per cluster, or one number for all.
    """

    aims: Term
    floors: Term
    budget: Budget

    @classmethod
    def of(cls, phi: float, budget: Budget) -> "Claim":
        """Every cluster is to have this sparsity, and less is of no use."""
        return cls(phi, phi, budget)


class Standing(NamedTuple):
    """How far each cluster has come on the ladder. The rungs write into these arrays."""

    aims: Array
    """They fall where a cut shows that they are out of reach."""
    floors: Array
    """What a further proof has to reach. It rises with each proof."""
    is_open: Array
    """Whether it has yet to be proven up to its aim."""
    is_examined: Array
    """Whether it has been enumerated or factored, so that iterating on it would tell nothing more."""
    is_giant: Array
    """Whether transport has been tried on it, or on a cluster that it is what peeling has left of."""
    is_hurried: Array
    """Whether that giant has stalled before, with no cut to refute it."""
    quotients: Array
    """The lowest of its modes, which is about the most that the spectral test can prove; infinity if none is known."""
    kurtoses: Array
    """Of those modes."""


@dataclass
class Leads:
    """What the searches have seen, for later searches and for the cuts. Each is per vertex, once it is set."""

    witness: Array | None = None
    """The worst mode, or the side of a tiny cluster's sparsest cut."""
    heights: Array | None = None
    """High on the sets that are hard to prove."""
    refutation: Array | None = None
    """The worst mode that the last Lanczos test has seen."""
    modes: Array | None = None
    centres: Array | None = None
    potentials: Array | None = None
    """Of transport's flow."""

    def at(self, batch: Batch) -> "Leads":
        """For a batch that was made in one step from the one that these are for."""
        numbers = {name: lazy(values)[batch.rows] for name, values in self._numbers().items()}
        modes = None if self.modes is None else take(batch.be, self.modes, batch.rows)
        return Leads(**dict(zip(numbers, evaluate_all(batch.be, *numbers.values()), strict=True)), modes=modes)

    def update(self, whole: Batch, part: Batch, found: "Leads") -> None:
        """Takes over those of a batch that was selected from the whole."""
        be = whole.be
        for name, values in vars(found).items():
            if values is not None and getattr(self, name) is None:
                setattr(self, name, be.xp.zeros((whole.n, *values.shape[1:]), values.dtype))
        write(be, *(Write(getattr(self, name), values, part.rows) for name, values in found._numbers().items()))
        if self.modes is not None and found.modes is not None:
            rows = floor(items(found.modes.size) / LANES)
            places = items(found.modes.size) + LANES * (lazy(part.rows)[rows] - rows)
            put(be, self.modes.reshape(-1), places, found.modes.reshape(-1))

    def _numbers(self) -> dict[str, Array]:
        """Those that are known, and have one number for each vertex."""
        return {name: values for name, values in vars(self).items() if values is not None and values.ndim == 1}


@dataclass
class Verdict:
    batch: Batch
    standing: Standing
    leads: Leads
    proofs: Proofs
    """Where proofs go. The batch was split from their graph."""
    budget: Budget
    run: Run

    @classmethod
    def pending(cls, batch: Batch, claim: Claim, proofs: Proofs, run: Run) -> "Verdict":
        """On the wanted clusters, which are connected."""
        xp = batch.be.xp
        types = ("float64", "float64", "bool", "bool", "bool", "bool", "float64", "float64")
        standing = Standing(*(xp.empty(batch.count, dtype) for dtype in types))
        write(
            batch.be, *map(Write, standing, (claim.aims, claim.floors, batch.wanted, False, False, False, xp.inf, 0.0))
        )
        return cls(batch, standing, Leads(), proofs, claim.budget, run)

    @property
    def is_hopeful(self) -> Formula:
        """Whether no cut has shown that its floor is out of reach."""
        return lazy(self.standing.aims) >= lazy(self.standing.floors)

    @property
    def phis(self) -> Formula:
        """What a search works towards: the aim, or the floor where that is out of reach."""
        return larger(self.standing.aims, self.standing.floors)

    def left(self, among: Term = True) -> Batch:
        """The open clusters among those of a mask."""
        return self.batch.only(lazy(self.standing.is_open) & among)

    def accept(self, among: Term, proof: Proof) -> None:
        """The only way to a proof: the open clusters of a mask take bounds that reach their floors. No NaN does."""
        be, (aims, floors, is_open, *_) = self.batch.be, self.standing
        taken, bounds = be.xp.empty(self.batch.count, "bool"), be.xp.empty(self.batch.count, "float64")
        write(
            be,
            Write(bounds, proof.bounds),
            Write(taken, lazy(is_open) & among & (lazy(bounds) >= floors)),
            Write(is_open, choose(taken, lazy(bounds) < aims, is_open)),
            Write(floors, choose(taken, bounds, floors)),
        )
        self.proofs.record(self.batch.only(taken), proof._replace(bounds=bounds))

    def lower_aims(self, among: Term, limits: Term) -> None:
        aims = self.standing.aims
        write(self.batch.be, Write(aims, choose(among, smaller(aims, limits), aims)))

    def apart(self, among: Term) -> Iterator["Verdict"]:
        """A verdict on the open clusters of a mask alone, if there are any. What it finds is taken over afterwards."""
        return self.in_parts([Selection(self.left(among))])

    def in_parts(self, selections: Iterable[Selection]) -> Iterator["Verdict"]:
        """The same for each of some selections."""
        be = self.batch.be
        for selection in selections:
            if selection.count == self.batch.count > 0:
                yield self
            elif selection.count:
                part = self.on(selection)
                yield part
                write(be, *(Write(*pair, selection.places) for pair in zip(self.standing, part.standing, strict=True)))
                self.leads.update(self.batch, part.batch, part.leads)

    def on(self, selection: Selection) -> "Verdict":
        """A copy of what it says of some clusters."""
        chosen = selection.copy()
        standing = Standing(*evaluate_all(chosen.be, *(lazy(each)[selection.places] for each in self.standing)))
        return Verdict(chosen, standing, self.leads.at(chosen), self.proofs, self.budget, self.run)
