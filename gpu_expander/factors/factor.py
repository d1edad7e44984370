"""The numeric step. ``kernels/include/factors.cuh`` explains a factor's arrays, and solves with them."""

from typing import NamedTuple

from ..backends.base import Array
from .pattern import Pattern


class Factor(NamedTuple):
    pattern: Pattern
    fractions: Array
    pivots: Array

    @classmethod
    def of_laplacians(cls, pattern: Pattern, conductances: Array, supplies: Array) -> "Factor":
        """Of each narrow cluster with these conductances on its arcs. A millionth of the supplies leaks."""
        batch, xp = pattern.batch, pattern.batch.be.xp
        fractions, pivots = xp.empty(pattern.entries, "float64"), xp.empty(batch.n, "float64")
        batch.run(
            "factor_laplacians",
            pattern.bound,
            conductances=conductances,
            supplies=supplies,
            fractions=fractions,
            pivots=pivots,
        )
        return cls(pattern, fractions, pivots)
