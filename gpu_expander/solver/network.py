"""A batch in single precision, for the searches."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import Formula, lazy


class Network(NamedTuple):
    """Weights are in units of their cluster's mean weight, so that a float holds all those that matter."""

    weights: Array
    degrees: Array
    shares: Array
    """Each vertex's share of its cluster's demand."""
    are_ones: bool = False
    """Whether all weights are known to be 1."""

    @classmethod
    def of(cls, batch: Batch) -> "Network":
        weights, degrees, shares = (
            batch.be.xp.zeros(length, "float32") for length in (len(batch.indices), batch.n, batch.n)
        )
        batch.run("make_network", weights=weights, degrees=degrees, shares=shares)
        return cls(weights, degrees, shares, batch.unit)


def conductances_of(batch: Batch, phis: Array) -> Formula:
    """Each cluster's phi as a conductance: as if its demands were its degrees."""
    return lazy(batch.totals) / lazy(batch.volumes) * lazy(phis)


def supplies_of(batch: Batch, phis: Array) -> Formula:
    """Each cluster's demand times its phi, in the units of a network."""
    return conductances_of(batch, phis) * lazy(batch.arc_counts)
