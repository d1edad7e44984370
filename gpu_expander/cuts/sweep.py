"""Sweeps: sort each group of vertices by a value, and measure every prefix as a cut of its cluster."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_up, invert, run_offsets, scan, take, which
from ..engine.segments import Segments


class Sweep:
    """Groups lie within clusters, and negative ones are left out. Without groups, whole clusters are swept.

    Position i stands for the prefix of its group that ends with vertex ``order[i]``. Its ``weight`` and its
    demands ``inside`` and ``outside`` are in the cluster's fixed point.
    """

    def __init__(self, batch: Batch, values: Array, groups: Array | None = None) -> None:
        be, xp = batch.be, batch.be.xp
        self.batch = batch
        if groups is None:
            groups, self.groups = batch.cluster, batch.clusters
            self.order = _sort_within(self.groups, values)
        else:
            members = batch.members(groups)
            self.groups = Segments(be, run_offsets(be, groups[members]), len(members))
            self.order = members[_sort_within(self.groups, values[members])]
        self.clusters = batch.cluster[self.order[self.groups.offsets[:-1]]]
        length = len(self.order)
        changes = xp.empty(length, "int64")
        rank = invert(be, self.order, batch.n)
        be.run("sweep_changes", batch.n, *batch.csr, batch.cluster, batch.weight_scales, groups, rank, changes)
        del rank
        changes = scan(be, changes)
        totals = batch.clusters.integer_sum(batch.fixed_demands)[self.clusters]
        demands = scan(be, take(be, batch.fixed_demands, self.order))
        self.weight, self.inside, self.outside = sides = [xp.empty(length, "float64") for _ in range(3)]
        be.run("sweep_sides", length, self.groups.owner, self.groups.offsets, changes, demands, totals, *sides)

    @property
    def units(self) -> Array:
        """Per group, what turns a fixed-point weight over a fixed-point demand into the true ratio."""
        return (self.batch.demand_scales / self.batch.weight_scales)[self.clusters]

    def smaller_side(self) -> Array:
        return self.batch.be.xp.minimum(self.inside, self.outside)

    def over(self, demands: Array) -> Array:
        """Each prefix's weight over a demand; infinity where that is zero, as the prefix is then no cut."""
        return self.batch.be.xp.where(demands > 0, self.weight / demands, self.batch.be.xp.inf)

    def variances(self) -> Array:
        return self.inside * self.outside / (self.inside + self.outside)

    def prefix_labels(self, lasts: Array) -> Array:
        """Per vertex, the group whose prefix up to position ``lasts[group]`` holds it, or -1."""
        be = self.batch.be
        labels = be.xp.full(self.batch.n, -1, "int32")
        taken = which(be, count_up(be, len(self.order)) <= self.groups.spread(lasts))
        labels[take(be, self.order, taken)] = take(be, self.groups.owner, taken)
        return labels


def _sort_within(groups: Segments, values: Array) -> Array:
    """Order by group, then by as many leading bits of the value as fit one 64-bit key, then by position."""
    be = groups.be
    place_bits, group_bits = groups.largest.bit_length(), groups.count.bit_length()
    value_bits = 63 - place_bits - group_bits
    bits = values.view("int64")
    keys = (bits ^ (bits >> 63 & (2**63 - 1))) >> (64 - value_bits)
    keys += groups.owner.astype("int64") << value_bits
    keys <<= place_bits
    firsts = groups.spread(groups.offsets)
    keys |= count_up(be, groups.length) - firsts
    keys.sort()
    return firsts + (keys & ((1 << place_bits) - 1)).astype("int32")
