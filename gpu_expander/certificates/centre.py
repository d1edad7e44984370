"""The centre of the spectral test, in any of its forms."""

from typing import NamedTuple

from ..backends.base import Array
from ..engine.batch import Batch


class Centre(NamedTuple):
    """Where the spectral test measures a vector's spread from. docs/proofs.md calls it g."""

    masses: Array
    """Per vertex, its share of the centre times its cluster's demand."""
    highest_loads: Array
    """Per cluster, the most mass over degree. It is infinite where the centre is not sound, and so are the margins."""

    @classmethod
    def plain(cls, batch: Batch) -> "Centre":
        """The demands themselves."""
        return cls(batch.demands, batch.highest_loads)

    @classmethod
    def checked(cls, batch: Batch, centres: Array) -> "Centre":
        """From shares that may come from anywhere. Those of a cluster must not be negative, and must add up to one."""
        centre = cls(batch.be.xp.zeros(batch.n, "float64"), batch.per_cluster(elsewhere=batch.be.xp.inf))
        batch.run("spread_centres", centres=centres, **centre._asdict())
        return centre
