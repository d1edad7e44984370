"""The solver on narrow clusters: a multifrontal factor in single precision."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import LANES
from .pattern import Pattern
from .teams import Teams


class Factor:
    """Its methods work on the wanted clusters of a batch, which must be among the pattern's."""

    def __init__(self, pattern: Pattern) -> None:
        self.pattern, self.xp = pattern, pattern.batch.be.xp
        self.panels = self.xp.empty(pattern.entries, "float32")
        self._solving: Teams | None = None

    def make(self, batch: Batch, conductances: Array, leaks: Array) -> None:
        teams = self.pattern.factoring_teams
        matrices = self.xp.empty(teams.room, "float32")
        teams.run(
            "factor_laplacians", batch, conductances=conductances, leaks=leaks, panels=self.panels, matrices=matrices
        )

    def solve(self, batch: Batch, x: Array, set_starts: Array) -> None:
        """Replaces currents by potentials. Each cluster's last vertex in the order is held at zero."""
        if self._solving is None or self._solving.set_starts is not set_starts:
            self._solving = Teams(self.pattern.trees, self.pattern.vector_rooms, LANES, set_starts, per_core=4)
        lanes = LANES if x.ndim > 1 else 1
        vectors = self.xp.empty(lanes * self._solving.room, "float32")
        self._solving.run(
            "solve_factored", batch, panels=self.panels, lanes=lanes, set_starts=set_starts, x=x, vectors=vectors
        )
