"""The deterministic certificates for small clusters: every cut, and a Cholesky factorisation."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_up
from .kinds import operator_error, round_down

MAX_ENUMERATED = 12
MAX_FACTORED = 96
"""The limits of ``kernels/small_clusters.cu``, set by a block's shared memory."""


def exact_bounds(batch: Batch, chosen: Array) -> tuple[Array, Array]:
    """The sparsity of each chosen cluster, and a mask of the vertices on one side of its sparsest cut."""
    be, xp, offsets = batch.be, batch.be.xp, batch.clusters.offsets
    sparsities, masks = xp.empty(len(chosen), "float64"), xp.empty(len(chosen), "int32")
    be.run("enumerate_cuts", len(chosen), chosen, offsets, *batch.csr, batch.demands, sparsities, masks)
    sides = xp.zeros(batch.count, "int32")
    sides[chosen] = masks
    places = xp.minimum(count_up(be, batch.n) - offsets[batch.cluster], MAX_ENUMERATED)
    return round_down(batch, sparsities, MAX_ENUMERATED), (sides[batch.cluster] >> places & 1) == 1


def cholesky_test(batch: Batch, chosen: Array, phi: float) -> Array:
    """Whether M is positive definite on each chosen cluster.

    A factorisation that runs to its end is exact for a matrix within about n^2 roundings, so that much is
    taken off the diagonal first.
    """
    xp = batch.be.xp
    passed = xp.empty(len(chosen), "bool")
    sizes = batch.clusters.sizes + 8.0
    batch.be.run(
        "factor_clusters", len(chosen), chosen, batch.clusters.offsets, *batch.csr, batch.degrees, batch.demands,
        batch.totals, batch.volumes, 2 * phi, operator_error(batch, 2 * phi) * sizes * sizes, passed,
    )  # fmt: skip
    return passed
