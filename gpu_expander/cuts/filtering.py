"""Smooth vectors, by a Chebyshev filter that follows each cluster's Rayleigh quotient down."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.run import Run


def smooth(batch: Batch, run: Run, start: Array | None = None, passes: Array | None = None) -> tuple[Array, Array]:
    """A smooth vector on each wanted cluster, and its Rayleigh quotient: an upper bound on the second eigenvalue.

    ``start`` is filtered in place, for so many ``passes``. Where there is none, or it is zero, noise is. The result has
    mean 0 and variance 1, weighted by demand.

    The operator is L over a mass that follows the demands but is never below the degree, which keeps its spectrum in
    [0, 2] whatever the demands are.
    """
    xp, quotients = batch.be.xp, batch.per_cluster(elsewhere=batch.be.xp.inf)
    x = xp.zeros(batch.n, "float64") if start is None else start
    passes = xp.full(batch.count, tuning.WARM_PASSES, "int32") if passes is None else passes
    batch.run(
        "filter_vectors",
        passes=passes,
        cold_passes=tuning.COLD_PASSES,
        salt=run.salt(),
        edge_factor=tuning.FILTER_EDGE,
        gain=tuning.FILTER_GAIN,
        most_steps=tuning.FILTER_DEGREE,
        settled=tuning.FILTER_SETTLED,
        x=x,
        quotients=quotients,
    )
    return x, quotients


def standardise(batch: Batch, x: Array, run: Run) -> Array:
    """:func:`smooth` with no filtering."""
    return smooth(batch, run, x, batch.be.xp.zeros(batch.count, "int32"))[0]
