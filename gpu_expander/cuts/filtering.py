"""Smooth vectors, by a Chebyshev filter that follows each cluster's Rayleigh quotient down."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.run import Run
from ..engine.tuned import Tuned

FILTER_GAIN: Tuned[float] = 3.5
"""A pass of the Chebyshev filter favours the smoothest vectors by e to this power."""
FILTER_EDGE: Tuned[float] = 2.0
"""The filter damps everything above this multiple of the Rayleigh quotient."""
FILTER_DEGREE: Tuned[int] = 400
"""The most steps in one pass."""
FILTER_SETTLED: Tuned[float] = 0.6
"""Filtering ends with a pass that leaves this share of the Rayleigh quotient."""
COLD_PASSES: Tuned[int] = 5
"""The most filter passes from noise."""


def smooth(batch: Batch, run: Run, start: Array | None = None, passes: Array | None = None) -> tuple[Array, Array]:
    """A smooth vector on each wanted cluster, and its Rayleigh quotient: an upper bound on the second eigenvalue.

    ``start`` is filtered in place, for so many ``passes`` or else one. Where there is none, or it is zero, noise is.
    The result has mean 0 and variance 1, weighted by demand.

    The operator is L over a mass that follows the demands but is never below the degree, which keeps its spectrum in
    [0, 2] whatever the demands are.
    """
    xp, quotients = batch.be.xp, batch.be.xp.empty(batch.count, "float64")
    x = xp.zeros(batch.n, "float64") if start is None else start
    passes = xp.full(batch.count, 1, "int32") if passes is None else passes
    batch.run(
        "filter_vectors",
        passes=passes,
        cold_passes=COLD_PASSES,
        salt=run.salt(),
        edge_factor=FILTER_EDGE,
        gain=FILTER_GAIN,
        most_steps=FILTER_DEGREE,
        settled=FILTER_SETTLED,
        x=x,
        quotients=quotients,
    )
    return x, quotients


def standardise(batch: Batch, x: Array, run: Run) -> Array:
    """:func:`smooth` with no filtering."""
    return smooth(batch, run, x, batch.be.xp.zeros(batch.count, "int32"))[0]
