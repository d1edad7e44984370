"""Turns currents into potentials, for sinks, modes, transport and congestion. None of them trusts the result."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Term, evaluate, lazy
from ..engine.primitives import converted, count_true
from ..engine.run import Run
from ..engine.tuned import Tuned
from .factor import Factor
from .multigrid import Stack
from .pattern import MOST_WORK, Pattern, leeways_of

SOLVE_STEPS: Tuned[int] = 60
"""The most steps of conjugate gradients on a wide cluster: first without tiers, which take about that long to make, and
then with them. Raising it makes tiers for fewer clusters, and hard solves more exact.
"""


class Solver:
    """For connected clusters that have a conductance on each arc, and a leak from each vertex to the ground.

    It factors those that a pattern has, and iterates on the others. A factored cluster's currents must add up to zero.
    """

    def __init__(self, batch: Batch, run: Run, pattern: Pattern | None = None) -> None:
        self.batch, self.run, self.pattern, xp = batch, run, pattern, batch.be.xp
        self._has_wide = pattern is None or batch is not pattern.batch
        self._factor = None if pattern is None else Factor(pattern)
        if self._has_wide:
            self._stack, self._is_tiered = Stack.flat(batch), xp.zeros(batch.count, "bool")

    @classmethod
    def of(cls, batch: Batch, run: Run) -> "Solver":
        """For a batch with clusters of any width. All the narrow ones are factored at once."""
        budget = run.budget.factoring
        if batch.n + len(batch.indices) > MOST_WORK:
            return cls(batch, run)
        leeways = leeways_of(batch, budget)
        pattern = Pattern.of(batch.only(lazy(leeways) > 0), budget, leeways)
        return cls(batch, run, pattern if pattern.entries else None)

    @property
    def is_factored(self) -> Term:
        return False if self.pattern is None else self.pattern.batch.wanted

    def connect(self, batch: Batch, conductances: Array, leaks: Array) -> None:
        """Sets the network of the wanted clusters."""
        self._network = {"conductances": conductances, "leaks": leaks}
        if self._has_wide and self._stack.tiers > 1:
            self._stack = self._tiers()
        self._refactor(batch)

    def adjust(self, batch: Batch, conductances: Array) -> None:
        """The same, where only a few conductances have changed. That costs some steps, but no new tiers."""
        self._network["conductances"] = conductances
        self._refactor(batch)

    def use_tiers(self) -> None:
        """For all wide clusters. Steps without tiers may go far astray where the weights range widely."""
        if self._has_wide:
            self._stack, self._is_tiered = self._tiers(), self.batch.be.xp.ones(self.batch.count, "bool")

    def _tiers(self) -> Stack:
        weights = converted(self.batch.be, self._network["conductances"], "float64")
        return Stack.of(self.batch.reweighted(weights), self.run)

    def _refactor(self, batch: Batch) -> None:
        if self._factor is not None:
            self._factor.make(self._narrow(batch), **self._network)

    def solve(self, batch: Batch, x: Array, tolerances: Term, set_starts: Array | None = None) -> None:
        """Replaces the currents in x by potentials. It has a number or a row of lanes for each vertex.

        With ``set_starts``, a cluster has several sets of such rows from there on. An iteration ends once the summed
        sizes of its residual are that share of the currents'.
        """
        set_starts = batch.offsets if set_starts is None else set_starts
        if self._has_wide:
            wide = batch if self.pattern is None else batch.where(~lazy(self.pattern.batch.wanted))
            problem = {"currents": x.copy(), "set_starts": set_starts, "tolerances": self._each(tolerances)}
            self._iterate(wide, x, problem | self._network | {"limits": self._each(SOLVE_STEPS)})
        if self._factor is not None:
            self._factor.solve(self._narrow(batch), x, set_starts)

    def improve(self, batch: Batch, currents: Array, potentials: Array, steps: Term) -> None:
        """Takes a guess so many steps on. For a rough solve, that is cheaper than a factor or than tiers."""
        self._stack.iterate(
            batch,
            potentials,
            **self._network,
            currents=currents,
            set_starts=batch.offsets,
            tolerances=self._each(0.0),
            limits=self._each(steps),
            is_tiered=self._is_tiered,
            is_cold=False,
        )

    def _iterate(self, wide: Batch, x: Array, problem: dict[str, Array]) -> None:
        """A cluster is given tiers once it has run out of steps without them."""
        be = wide.be
        unsolved = self._stack.iterate(wide, x, **problem, is_tiered=self._is_tiered, is_cold=True)
        stuck = wide.only(lazy(unsolved) & ~lazy(self._is_tiered))
        if count_true(be, stuck.wanted):
            if self._stack.tiers == 1:
                self._stack = self._tiers()
            self._is_tiered = evaluate(be, lazy(self._is_tiered) | stuck.wanted)
            self._stack.iterate(stuck, x, **problem, is_tiered=self._is_tiered, is_cold=False)

    def _narrow(self, batch: Batch) -> Batch:
        assert self.pattern is not None
        return batch.where(self.pattern.batch.wanted) if self._has_wide else batch

    def _each(self, values: Term) -> Array:
        """An array for a formula, or for a number that holds for every cluster."""
        if isinstance(values, (int, float)):
            return self.batch.be.xp.full(self.batch.count, values, "float64")
        return evaluate(self.batch.be, values)
