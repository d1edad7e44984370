"""Weak vertices: those with less degree than phi times their demand, each of which is a sparse cut by itself."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.formula import lazy
from ..engine.primitives import count_true

WAVES = 32
"""The most waves in one call, so that a long chain of them cannot take a pass for each of its vertices."""


def peel_weak(batch: Batch, phi: float) -> Array | None:
    """Labels that set each weak vertex of the wanted clusters apart, and those that this weakens. None if there is
    none.
    """
    be, batch = batch.be, batch.where(lazy(batch.highest_loads) * phi >= 1)
    labels, found = be.xp.zeros(batch.n, "int32"), be.xp.zeros(batch.count, "bool")
    batch.run("peel_weak", phi=phi, waves=WAVES, labels=labels, found=found)
    return labels if count_true(be, found) else None
