"""Many clusters as one block-diagonal CSR graph, so that they all move together."""

import copy
from functools import cached_property

from ..backends.base import Array, Backend
from .primitives import (
    LOW_HALF,
    count_true,
    count_up,
    find_anchors,
    fixed_scale,
    histogram,
    invert,
    order_by,
    run_offsets,
    scan,
    scatter_add,
    scatter_min,
    take,
    which,
)
from .segments import Segments, expand, sum_runs


class Batch:
    """Cluster c holds the vertices ``offsets[c]:offsets[c + 1]``, and no edge leaves it. Rows are sorted.

    A batch made from another keeps the vertices of each cluster in their order, and ``rows`` says which
    vertices of that other batch they are. Nothing here is changed in place.
    """

    def __init__(self, be: Backend, csr: tuple[Array, Array, Array], demands: Array, offsets: Array) -> None:
        self.be = be
        self.csr = csr
        self.indptr, self.indices, self.weights = csr
        self.demands = demands
        self.n = len(demands)
        self.clusters = Segments(be, offsets, self.n)
        self.count = self.clusters.count

    @classmethod
    def whole(cls, be: Backend, csr: tuple[Array, Array, Array], demands: Array) -> "Batch":
        """A graph as a single cluster, connected or not."""
        return cls(be, csr, demands, count_up(be, 2 if len(demands) else 1) * len(demands))

    @cached_property
    def rows(self) -> Array:
        return count_up(self.be, self.n)

    @property
    def cluster(self) -> Array:
        return self.clusters.owner

    @cached_property
    def degrees(self) -> Array:
        """Weighted degrees inside the cluster."""
        if self.has_unit_weights:
            return (self.indptr[1:] - self.indptr[:-1]).astype("float64")
        return sum_runs(self.be, self.indptr, self.weights)

    @cached_property
    def has_unit_weights(self) -> bool:
        return not count_true(self.be, self.weights != 1)

    @cached_property
    def volumes(self) -> Array:
        return self.clusters.sum(self.degrees)

    @cached_property
    def totals(self) -> Array:
        """Each cluster's demand."""
        return self.clusters.sum(self.demands)

    @cached_property
    def arc_counts(self) -> Array:
        ends = self.indptr[self.clusters.offsets]
        return ends[1:] - ends[:-1]

    @cached_property
    def weight_scales(self) -> Array:
        """Per cluster, so that a light cluster keeps its precision beside a heavy one."""
        return fixed_scale(self.be, self.volumes)

    @cached_property
    def demand_scales(self) -> Array:
        return fixed_scale(self.be, self.totals)

    @cached_property
    def fixed_demands(self) -> Array:
        return self.clusters.to_fixed(self.demands, self.demand_scales)

    def tails(self) -> Array:
        return expand(self.be, self.indptr, len(self.indices))

    def reverse_arcs(self) -> Array:
        """In a symmetric matrix with sorted rows, the k-th arc by (head, tail) is the reverse of the k-th arc."""
        return order_by(self.be, self.indices)

    def reweighted(self, weights: Array) -> "Batch":
        other = Batch(self.be, (self.indptr, self.indices, weights), self.demands, self.clusters.offsets)
        other.clusters = self.clusters
        return other

    def per_row(self, kernel: str, *arguments: Array) -> Array:
        """Run a kernel that takes the graph and writes one float a vertex."""
        out = self.be.xp.empty(self.n, "float64")
        self.be.run(kernel, self.n, *self.csr, *arguments, out)
        return out

    def boundary_weights(self, labels: Array) -> Array:
        """Each vertex's weight to other labels."""
        return self.per_row("boundary_weights", labels)

    def cut_weights(self, labels: Array) -> Array:
        """Each cluster's weight between different labels."""
        return self.clusters.sum(self.boundary_weights(labels)) / 2

    def label_offsets(self, labels: Array, count: int) -> Array:
        """Where each cluster's labels start, and then their count. Labels are numbered by first vertex."""
        return self.be.xp.concatenate([labels[self.clusters.offsets[:-1]], self.be.xp.full(1, count, "int32")])

    def label_weights(self, labels: Array, count: int, weights: Array) -> Array:
        """Sums of a weight at each vertex, over labels that each lie in one cluster. Rounded up in fixed point."""
        sums = scatter_add(self.be, labels, self.clusters.to_fixed(weights, self.weight_scales), count)
        return sums / self._label_scales(labels, count, self.weight_scales)

    def label_demands(self, labels: Array, count: int) -> Array:
        sums = scatter_add(self.be, labels, self.fixed_demands, count)
        return sums / self._label_scales(labels, count, self.demand_scales)

    def _label_scales(self, labels: Array, count: int, scales: Array) -> Array:
        if self.count == 1:
            return scales
        members = scatter_min(self.be, labels, self.be.xp.arange(self.n, dtype="int64"), count)
        return scales[self.cluster[self.be.xp.minimum(members, self.n - 1)]]

    def piece_demands(self, anchors: Array) -> Array:
        """For each vertex, the demand of its piece, which goes by one of its vertices."""
        sums = take(self.be, scatter_add(self.be, anchors, self.fixed_demands, self.n), anchors)
        return sums / self.clusters.spread(self.demand_scales)

    def unsplit(self) -> Array:
        """For each vertex, the lowest vertex of its cluster."""
        return self.clusters.spread(self.clusters.offsets)

    def components(self, labels: Array) -> Array:
        """The lowest vertex of each vertex's connected piece of its label; -1 where the label is negative."""
        parent = count_up(self.be, self.n)
        self.be.run("link_arcs", self.n, self.indptr, self.indices, labels, parent)
        return find_anchors(self.be, parent) | labels >> 31

    def members(self, labels: Array) -> Array:
        """The vertices whose labels are not negative, by label."""
        rows = which(self.be, labels >= 0)
        return take(self.be, rows, order_by(self.be, take(self.be, labels, rows)))

    def regroup(self, labels: Array) -> "Batch":
        """One cluster for each label, in their order. Negative labels and edges between labels are dropped."""
        return self._restrict(self.members(labels), labels)

    def select(self, keep: Array) -> "Batch":
        """The clusters that a mask marks."""
        if not count_true(self.be, ~keep):
            same = copy.copy(self)
            same.rows = count_up(self.be, self.n)
            return same
        labels = self.clusters.spread(self.be.xp.where(keep, count_up(self.be, self.count), -1))
        return self._restrict(which(self.be, labels >= 0), labels)

    def _restrict(self, rows: Array, labels: Array) -> "Batch":
        be, xp = self.be, self.be.xp
        counts = xp.zeros(self.n, "int64")
        be.run("count_inner_arcs", self.n if len(rows) else 0, self.indptr, self.indices, labels, counts)
        indptr = scan(be, take(be, counts, rows)).astype("int32")
        arcs = int(indptr[-1])
        del counts
        offsets, unit = run_offsets(be, take(be, labels, rows)), self.has_unit_weights
        self._set_aside()
        if (len(rows), arcs) == (self.n, len(self.indices)) and not count_true(self.be, rows[1:] <= rows[:-1]):
            smaller = Batch(be, self.csr, self.demands, offsets)
        else:
            csr = (indptr, xp.empty(arcs, "int32"), self.weights[:arcs] if unit else xp.empty(arcs, "float64"))
            be.run("copy_inner_arcs", len(rows), rows, *self.csr, unit, labels, invert(be, rows, self.n), *csr)
            smaller = Batch(be, csr, take(be, self.demands, rows), offsets)
        smaller.rows = rows
        if unit:
            smaller.has_unit_weights = True
        return smaller

    def _set_aside(self) -> None:
        """Drop the cached arrays with an entry for each vertex, as the work goes on in a smaller batch."""
        for name in ("degrees", "fixed_demands"):
            vars(self).pop(name, None)
        vars(self.clusters).pop("owner", None)

    def contract(self, groups: Array, count: int) -> "Batch":
        """Make each group one vertex. Groups are numbered by first vertex. Sums are rounded up in fixed point."""
        be, xp = self.be, self.be.xp
        offsets = self.label_offsets(groups, count)
        scales = self.weight_scales[expand(be, offsets, count)]
        neighbours = xp.minimum(scatter_add(be, groups, self.indptr[1:] - self.indptr[:-1], count), count)
        slots = scan(be, neighbours + neighbours // 8 + 1)
        keys = xp.full(int(slots[-1]), -1, "int64")
        sums = xp.zeros(len(keys), "int64")
        be.run("merge_arcs", self.n, *self.csr, groups, scales, slots, keys, sums)
        used = xp.flatnonzero(keys >= 0)
        keys = keys[used]
        sums = sums[used]
        del used
        order = xp.argsort(keys)
        keys = keys[order]
        sums = sums[order]
        del order
        tails = (keys >> 32).astype("int32")
        indptr = scan(be, histogram(be, tails, count)).astype("int32")
        csr = (indptr, (keys & LOW_HALF).astype("int32"), sums / take(be, scales, tails))
        return Batch(be, csr, self.label_demands(groups, count), offsets)

    def keep_arcs(self, keep: Array, weights: Array) -> "Batch":
        """The same vertices with the arcs of a symmetric mask, under new weights."""
        indptr = scan(self.be, keep)[self.indptr].astype("int32")
        return Batch(self.be, (indptr, self.indices[keep], weights[keep]), self.demands, self.clusters.offsets)
