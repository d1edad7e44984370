"""The deterministic certificates for small clusters: every cut, and a Cholesky factorisation."""

from ..backends.base import Array
from ..engine.batch import Batch
from .kinds import operator_error, round_down

MAX_ENUMERATED = 12
MAX_FACTORED = 96
"""The limits of ``kernels/small_clusters.cu``, set by a block's shared memory."""


def exact_bounds(batch: Batch, sides: Array) -> Array:
    """The sparsity of each wanted cluster. ``sides`` gets 1 on one side of its sparsest cut, and 0 on the other."""
    sparsities = batch.per_cluster()
    batch.be.run(
        "enumerate_cuts", batch.count, batch.wanted, batch.offsets, *batch.csr, batch.demands, sparsities, sides
    )
    return round_down(batch, sparsities, MAX_ENUMERATED)


def cholesky_test(batch: Batch, phi: float) -> Array:
    """Whether M is positive definite on each wanted cluster.

    A factorisation that runs to its end is exact for a matrix within about n^2 roundings, so that much is
    taken off the diagonal first.
    """
    passed, sizes = batch.per_cluster("bool"), batch.sizes + 8.0
    batch.be.run(
        "factor_clusters", batch.count, batch.wanted, batch.offsets, *batch.csr, batch.degrees, batch.demands,
        batch.totals, batch.volumes, 2 * phi, operator_error(batch, 2 * phi) * sizes * sizes, passed,
    )  # fmt: skip
    return passed
