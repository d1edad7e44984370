"""An array cut into consecutive, non-empty segments, with reductions over them."""

from functools import cached_property

from ..backends.base import Array, Backend
from .primitives import scan, scatter_min, take

REDUCTION_TILE = 4096
"""Longer segments are reduced in two stages, so that a giant one does not occupy a single block."""


def expand(be: Backend, offsets: Array, length: int) -> Array:
    """The segment that each of ``length`` items falls in."""
    owners = be.xp.empty(length, "int32")
    be.run("fill_rows", len(offsets) - 1, offsets, owners)
    return owners


def sum_runs(be: Backend, offsets: Array, values: Array, kernel: str = "segment_sum") -> Array:
    """One-stage reduction. Here segments may be empty."""
    out = be.xp.empty(len(offsets) - 1, "float64")
    be.run(kernel, len(out), offsets, values, out)
    return out


class Segments:
    def __init__(self, be: Backend, offsets: Array, length: int) -> None:
        self.be = be
        self.offsets = offsets
        self.length = length
        self.count = len(offsets) - 1

    @cached_property
    def sizes(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    @cached_property
    def largest(self) -> int:
        return int(self.sizes.max()) if self.count else 0

    @cached_property
    def owner(self) -> Array:
        return expand(self.be, self.offsets, self.length)

    def spread(self, values: Array) -> Array:
        """Each segment's value, for each of its items."""
        return take(self.be, values, self.owner)

    def to_fixed(self, values: Array, scales: Array) -> Array:
        """Non-negative values times their segment's scale, rounded up, so that a positive one stays positive."""
        out = self.be.xp.empty(self.length, "int64")
        self.be.run("round_up", self.length, values, self.owner, scales, out)
        return out

    def tiles(self, chosen: Array, spans: Array | int) -> tuple[Array, Array, "Segments"]:
        """Chop the chosen segments into tiles of a given span: their begins, their ends, and the tiles of each."""
        begins, ends = self.offsets[chosen], self.offsets[chosen + 1]
        firsts = scan(self.be, (ends - begins - 1) // spans + 1).astype("int32")
        of = Segments(self.be, firsts, int(firsts[-1]))
        span = spans if isinstance(spans, int) else spans[of.owner]
        starts = begins[of.owner] + (self.be.xp.arange(of.length, dtype="int32") - firsts[of.owner]) * span
        return starts, starts + self.be.xp.minimum(ends[of.owner] - starts, span), of

    @cached_property
    def _stages(self) -> list[Array]:
        if self.largest <= REDUCTION_TILE:
            return [self.offsets]
        begins, ends, of = self.tiles(self.be.xp.arange(self.count, dtype="int32"), REDUCTION_TILE)
        return [self.be.xp.concatenate([begins, ends[-1:]]), of.offsets]

    def _reduce(self, kernel: str, values: Array) -> Array:
        for offsets in self._stages:
            values = sum_runs(self.be, offsets, values, kernel)
        return values

    def sum(self, values: Array) -> Array:
        return self._reduce("segment_sum", values.astype("float64", copy=False))

    def min(self, values: Array) -> Array:
        return self._reduce("segment_min", values.astype("float64", copy=False))

    def max(self, values: Array) -> Array:
        return -self.min(-values)

    def argmin(self, values: Array) -> Array:
        """The first position of each segment's least value; its last position if all are NaN."""
        places = self.be.xp.flatnonzero(values == self.spread(self.min(values)))
        firsts = scatter_min(self.be, self.owner[places], places, self.count)
        return self.be.xp.minimum(firsts, self.offsets[1:] - 1).astype("int32")

    def integer_sum(self, values: Array) -> Array:
        sums = scan(self.be, values)[self.offsets]
        return sums[1:] - sums[:-1]


def total(be: Backend, values: Array) -> float:
    """The sum of all the values, added in a fixed order."""
    if not len(values):
        return 0.0
    return float(Segments(be, be.xp.arange(2, dtype="int32") * len(values), len(values)).sum(values)[0])
