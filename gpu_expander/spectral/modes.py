"""The modes that fail the spectral test, and a centre that avoids them.

A vector's quotient is L over Q, and the test proves a phi only if no vector has a lower quotient. Eight vectors are
taken towards the lowest: by a filter, or by inverse iteration where solving is cheaper. The plain test counts a small
or remote set twice, and a centre that keeps off such sets counts them once. So the centre moves to where all eight are
small.
"""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Term, Write, choose, evaluate, items, sqrt, write
from ..engine.primitives import LANES, put
from ..engine.run import Run
from ..engine.tuned import Tuned
from ..solver.network import Network
from ..solver.solver import Solver

FILTER_GAIN: Tuned[float] = 3.0
"""A pass of the filter favours the failing modes by e to this power, or to one more if no other pass follows it up.
Raising it takes more steps, and gives purer modes, which show fewer sets each.
"""
FILTER_STEPS: Tuned[int] = 64
"""The most steps in a pass of the filter. Raising it gives better cuts where phi is tiny, and takes longer there."""
FILTER_SETTLED: Tuned[float] = 0.6
"""The passes end with one that leaves more than this share of the lowest quotient. Raising it takes more passes."""
COLD_PASSES: Tuned[int] = 4
"""The passes of the filter at most, or the solves, that take noise to the modes. Raising it gives better cuts and
estimates, and takes longer.
"""
MODE_NOISE: Tuned[float] = 0.5
"""The noise that each search adds to the vectors, as a share of their size. Raising it finds new modes sooner, and
forgets the old ones.
"""
CENTRE_LOAD: Tuned[float] = 0.35
"""The most of a vertex's degree that phi times its mass in the centre may take. Raising it allows tighter centres,
whose own vertices may then fail the test.
"""
MODE_RESIDUAL: Tuned[float] = 0.2
"""The share of its currents that a solve for modes may leave. Raising it gives rougher modes, sooner."""


class Modes:
    """What the search has found in each cluster of a batch. ``kernels/spectral/modes.cu`` explains the arrays."""

    def __init__(
        self, batch: Batch, run: Run, network: Network, start: Array | None = None, solver: Solver | None = None
    ) -> None:
        """``start`` holds earlier modes, and is taken over. With a solver that is connected to the network, the
        search solves. Without one it filters.
        """
        xp, self.run, self.network, self.solver = batch.be.xp, run, network, solver
        self.vectors = xp.zeros((batch.n, LANES), "float32") if start is None else start
        self.centres = network.shares.copy()
        self.quotients, self.kurtoses = xp.full(batch.count, xp.inf), xp.zeros(batch.count, "float64")
        self.witness, self.remoteness = xp.zeros(batch.n, "float64"), xp.zeros(batch.n, "float32")
        self._never, self._searches = xp.zeros(batch.count, "float64"), 0

    @classmethod
    def of(cls, batch: Batch, phis: Term, run: Run, start: Array | None = None) -> "Modes":
        """Those of the wanted clusters, by the filter."""
        modes = cls(batch, run, Network.of(batch), start)
        modes.search(batch, phis, COLD_PASSES)
        return modes

    def heights(self) -> Array:
        """High on the sets on which the modes live."""
        return evaluate(self.run.be, sqrt(self.remoteness).astype("float32"))

    def restore(self, batch: Batch) -> None:
        """Gives the solver its network back on the wanted clusters, after another search has adjusted it."""
        assert self.solver is not None
        self.solver.adjust(batch, self.network.weights)

    def heed(self, batch: Batch, vector: Array | None) -> None:
        """Lets the last lane of the wanted clusters go on from a vector with a mean square of about 1."""
        if vector is not None:
            places = choose(batch.each(batch.wanted), (items(batch.n) + 1) * LANES - 1, -1)
            put(batch.be, self.vectors.reshape(-1), places, vector)

    def search(self, batch: Batch, phis: Term, passes: int, hopeless: Term | None = None) -> None:
        """Brings the wanted clusters up to date with their network and their centre.

        The filter begins with the modes that fail at ``phis``, and then follows their quotient down. It stops
        once that is below ``hopeless``.
        """
        network, self._searches = self.network, self._searches + 1
        own = {
            "degrees": network.degrees,
            "shares": network.shares,
            "centres": self.centres,
            "ids": batch.ids,
            "salt": self.run.attempt("search", self._searches).salt("modes"),
            "vectors": self.vectors,
        }
        if self.solver is not None:
            for done in range(passes):
                batch.run("spread_modes", **own, noise=0.0 if done else MODE_NOISE)
                self.solver.solve(batch, self.vectors, MODE_RESIDUAL)
        batch.run(
            "filter_modes",
            **own,
            weights=network.weights,
            are_ones=network.are_ones,
            phis=phis,
            passes=passes if self.solver is None else 0,
            gain=FILTER_GAIN + (passes == 1),
            most_steps=FILTER_STEPS,
            settled=FILTER_SETTLED,
            hopeless=self._never if hopeless is None else hopeless,
            noise=MODE_NOISE if self.solver is None else 0.0,
            quotients=self.quotients,
            witness=self.witness,
            remoteness=self.remoteness,
            kurtoses=self.kurtoses,
        )

    def spread_centres(self, batch: Batch) -> None:
        """Starts the centre of every cluster by degree, since a vertex without demand may serve as well as any."""
        write(batch.be, Write(self.centres, self.network.degrees / batch.each(batch.arc_counts)))

    def move_centres(self, batch: Batch, phis: Term, power: int) -> None:
        """Draws the centre of each wanted cluster away from where the modes are large."""
        batch.run(
            "move_centres",
            phis=phis,
            remoteness=self.remoteness,
            power=power,
            most_load=CENTRE_LOAD,
            degrees=self.network.degrees,
            centres=self.centres,
        )
