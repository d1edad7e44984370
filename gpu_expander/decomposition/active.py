"""The clusters that are not proven yet, and what each carries from one round to the next."""

from typing import NamedTuple

from ..backends.base import Array
from ..certificates.verdict import Leads
from ..cuts.level_sets import SPARE
from ..engine.batch import Batch
from ..engine.formula import evaluate_all, lazy
from ..engine.regroup import Selection


class Loops(NamedTuple):
    """For each cluster, how far its loop of cuts has come.

    A piece with over two thirds of the demand that its cluster's loop began with goes on in that loop. Any other begins
    its own.
    """

    first_demands: Array
    """The demand that the loop began with."""
    is_new: Array
    """Whether it has only just begun."""
    stages: Array
    """How many stages of the paper's schedule are behind it."""
    limits: Array
    """Whiskers are cut off up to this times phi. It rises while a cluster fails without a sparser one."""
    is_giant: Array
    """Whether transport has failed on it, so that it is being peeled."""

    def at(self, batch: Batch, places: Array) -> "Loops":
        return Loops(*evaluate_all(batch.be, *(lazy(each)[places] for each in self)))


class Active(NamedTuple):
    batch: Batch
    loops: Loops
    leads: Leads
    """Where the searches begin. No proof does."""
    rounds: int = 0
    """How many the batch as a whole has had."""

    @classmethod
    def of(cls, batch: Batch) -> "Active":
        nothing = lazy(batch.totals) < 0
        firsts = (lazy(batch.totals), ~nothing, nothing.astype("int32"), nothing + SPARE, nothing)
        return cls(batch, Loops(*evaluate_all(batch.be, *firsts)), Leads())

    def without_new(self) -> "Active":
        """Without the pieces that have just been cut off."""
        old = Selection(self.batch.where(~lazy(self.loops.is_new)))
        batch = old.copy()
        return Active(batch, self.loops.at(batch, old.places), self.leads.at(batch), self.rounds)
