"""The deterministic certificates for small clusters: every cut, and a Cholesky factorisation."""

from ..backends.base import Array
from ..engine.batch import Batch
from .kinds import round_down
from .spectral import Centre, spectral_limits

MAX_ENUMERATED = 12
"""The limit of ``kernels/enumeration.cu``."""
MAX_FACTORED = 80
"""The limit of ``kernels/cholesky.cu``. Above it, Lanczos is cheaper than a factorisation."""


def exact_bounds(batch: Batch, sides: Array) -> Array:
    """The sparsity of each wanted cluster. ``sides`` gets 1 on one side of its sparsest cut, and 0 on the other."""
    sparsities = batch.per_cluster()
    batch.run("enumerate_cuts", sparsities=sparsities, sides=sides)
    return round_down(batch, sparsities, MAX_ENUMERATED)


def cholesky_test(batch: Batch, phi: float, centre: Centre | None = None) -> Array:
    """Whether M is positive definite on each wanted cluster."""
    centre = centre or Centre.plain(batch)
    margins = spectral_limits(batch, phi, centre).cholesky_margins
    return batch.fill(batch.per_cluster("bool"), "factor_clusters", phi=phi, masses=centre.masses, margins=margins)
