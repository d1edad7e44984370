"""Many clusters as one block-diagonal CSR graph, so that they all move together."""

import copy
from functools import cached_property

from ..backends.base import Array, Backend, Bound
from .primitives import Groups, count_up, expand, offsets_of, run_on_arcs, sort_keys, take
from .schedule import Schedule
from .tuned import Tuned

Csr = tuple[Array, Array, Array]

HUB_SKEW: Tuned[float] = 1.5
"""A graph has hubs if its mean squared degree is this many times its squared mean degree. Meshes stay near 1."""


class Batch:
    """Cluster c holds the vertices ``offsets[c]:offsets[c + 1]``, and no edge leaves it. Rows are sorted.

    Kernels visit only the ``wanted`` clusters, and :meth:`where` narrows those without copying the graph. A batch made
    from another keeps the vertices of each cluster in their order. Nothing here is changed in place.
    """

    def __init__(
        self,
        be: Backend,
        csr: Csr,
        demands: Array,
        offsets: Array,
        unit: bool = False,
        schedule: Schedule | None = None,
    ) -> None:
        self.be, self.csr, self.demands, self.offsets = be, csr, demands, offsets
        self.indptr, self.indices, self.weights = csr
        self.unit = unit
        """Whether all weights are known to be 1. Kernels then do not read them."""
        self.n, self.count = len(demands), len(offsets) - 1
        self.schedule = schedule or Schedule(be, offsets, self.indptr)
        self.wanted = self.schedule.everything

        self.degrees = be.xp.empty(self.n, "float64")
        """Weighted degrees inside the cluster."""
        self.figures = figures = be.xp.empty((10, self.count), "float64")
        self._bound = self._bind()
        self.run("measure_clusters", degrees=self.degrees, figures=figures)
        # Per cluster, in the order of Figure in kernels/include/batch.cuh.
        self.totals, self.volumes = figures[0], figures[1]
        """The sums of the demands and of the degrees."""
        self.demand_scales, self.weight_scales = figures[2], figures[3]
        """Of the fixed point. Each cluster has its own, so that a light one keeps its precision beside a heavy one."""
        self.lightest = figures[4]
        """The least weight of an edge."""
        self.highest_loads = figures[6]
        """The most demand of a vertex over its degree."""
        self.holders, self.sizes, self.arc_counts = figures[7], figures[8], figures[9]
        """How many vertices have demand, and how many vertices and arcs there are, as floats."""

    def _bind(self) -> Bound:
        return self.be.bind(
            "Batch",
            count=self.count,
            unit=self.unit,
            offsets=self.offsets,
            indptr=self.indptr,
            indices=self.indices,
            weights=self.weights,
            demands=self.demands,
            degrees=self.degrees,
            figures=self.figures,
        )

    @classmethod
    def whole(cls, be: Backend, csr: Csr, demands: Array, unit: bool = False) -> "Batch":
        """A graph as a single cluster, connected or not."""
        return cls(be, csr, demands, count_up(be, 2 if len(demands) else 1) * len(demands), unit)

    @cached_property
    def ids(self) -> Array:
        """Each vertex's number in the graph that this batch was split from, over however many steps."""
        return count_up(self.be, self.n)

    @cached_property
    def rows(self) -> Array:
        """Each vertex's number in the batch one step before."""
        return count_up(self.be, self.n)

    def as_origin(self) -> "Batch":
        """The same batch, but ``ids`` and ``rows`` count from here."""
        origin = copy.copy(self)
        for name in ("ids", "rows"):
            vars(origin).pop(name, None)
        return origin

    def where(self, mask: Array) -> "Batch":
        """The same batch, of which kernels visit only those wanted clusters that a mask marks."""
        return self.only(mask if self.wanted is self.schedule.everything else mask & self.wanted)

    def only(self, wanted: Array) -> "Batch":
        """:meth:`where`, for a mask that is known to mark only wanted clusters."""
        fewer = copy.copy(self)
        fewer.wanted = wanted
        return fewer

    def reweighted(self, weights: Array, demands: Array | None = None) -> "Batch":
        unit, demands = self.unit and weights is self.weights, self.demands if demands is None else demands
        return Batch(self.be, (self.indptr, self.indices, weights), demands, self.offsets, unit, self.schedule)

    def with_unmeasured(self, demands: Array) -> "Batch":
        """The same batch with other demands, for a kernel that reads none of their figures. This saves a pass."""
        other = copy.copy(self)
        other.demands = demands
        other._bound = other._bind()
        return other

    def run(self, kernel: str, /, *pattern: Bound, **own: object) -> None:
        """Take each wanted cluster through a kernel of the shape ``clusters``, with a pattern if it takes one."""
        schedule = self.schedule
        launch = self.be.bind(
            "Launch",
            count=schedule.sharers + self.count,
            sharers=schedule.sharers,
            is_resumed=False,
            stride=schedule.stride,
            wanted=self.wanted,
        )
        self.be.run_on(kernel, self.count, (launch, schedule.plan, self._bound, *pattern), own)

    def run_on_arcs(self, kernel: str, /, **own: object) -> None:
        """Run a kernel of the shape ``arcs``. It visits all clusters."""
        run_on_arcs(self.be, kernel, self.csr, **own)

    def per_vertex(self, dtype: str = "float64", elsewhere: float = 0) -> Array:
        """An array for a kernel to fill. It holds ``elsewhere`` on the clusters that are not wanted."""
        return self._new(self.n, dtype, elsewhere)

    def per_cluster(self, dtype: str = "float64", elsewhere: float = 0) -> Array:
        return self._new(self.count, dtype, elsewhere)

    def _new(self, length: int, dtype: str, elsewhere: float) -> Array:
        if self.wanted is self.schedule.everything:
            return self.be.xp.empty(length, dtype)
        return self.be.xp.full(length, elsewhere, dtype) if elsewhere else self.be.xp.zeros(length, dtype)

    def fill(self, out: Array, kernel: str, /, **own: object) -> Array:
        """Run a kernel whose last parameter is its one output, and return that."""
        self.run(kernel, **own, **{self.be.signatures[kernel].own[-1].name: out})
        return out

    def owners(self) -> Array:
        """Each vertex's cluster."""
        return expand(self.be, self.offsets, self.n)

    def spread(self, values: Array) -> Array:
        """Each cluster's value, for each of its vertices."""
        return take(self.be, values, self.owners())

    def unsplit(self) -> Array:
        """Each vertex's anchor if no cluster is split: the first vertex of its cluster, or -1 if that is not wanted."""
        return self.fill(self.per_vertex("int32", -1), "write_anchors", ids=count_up(self.be, self.n))

    def tails(self) -> Array:
        return expand(self.be, self.indptr, len(self.indices))

    def reverse_arcs(self) -> Array:
        """In a symmetric matrix with sorted rows, the k-th arc by (head, tail) is the reverse of the k-th arc."""
        return sort_keys(self.be, self.indices, self.n)[1]

    def sum(self, values: Array) -> Array:
        """Per cluster, of a value for each vertex."""
        return self.fill(self.per_cluster(), "sum_clusters", values=values.astype("float64", copy=False))

    def argmin(self, values: Array) -> Array:
        """Per cluster, the first vertex with the least value."""
        return self.fill(self.per_cluster("int32"), "find_least", values=values)

    def max(self, values: Array) -> Array:
        return take(self.be, values, self.argmin(-values))

    def to_fixed(self, values: Array, scales: Array) -> Array:
        """Non-negative values times their cluster's scale, rounded up, so that a positive one stays positive."""
        return self.fill(self.per_vertex("int64"), "round_up", values=values, scales=scales)

    def from_fixed(self, values: Array, scales: Array) -> Array:
        return self.fill(self.per_vertex(), "scale_back", values=values, scales=scales)

    def fixed_demands(self) -> Array:
        return self.to_fixed(self.demands, self.demand_scales)

    def group_offsets(self, groups: Groups) -> Array:
        """Where each cluster's groups start, and then their number. Here and below, no group spans two clusters."""
        return take(self.be, groups.before, self.offsets)

    def group_sums(self, groups: Groups, values: Array, scales: Array) -> Array:
        """Sums of a value for each vertex over groups that hold all vertices, rounded up in a fixed point."""
        sums = self.be.xp.empty(len(groups.anchors), "float64")
        return self.fill(
            sums, "sum_labels", labels=groups.labels, firsts=self.group_offsets(groups), values=values, scales=scales
        )

    def boundaries(self, labels: Array) -> tuple[Array, Array]:
        """Each vertex's weight to other labels, and its sum over each cluster, which counts a cut edge twice."""
        weights, sums = self.per_vertex(), self.per_cluster()
        self.run("weigh_boundaries", labels=labels, out=weights, totals=sums)
        return weights, sums

    def components(self, labels: Array, out: Array | None = None) -> tuple[Array, Array]:
        """The anchor of each vertex's connected piece of its label, and each cluster's number of pieces.

        A negative label gives -1. So does a cluster that is not wanted, and its number is unset. If the anchors go
        into ``out``, such a cluster is left as it is there, and has no pieces.
        """
        anchors = self.per_vertex("int32", -1) if out is None else out
        pieces = self.be.xp.empty(self.count, "float64") if out is None else self.per_cluster()
        self.run("find_pieces", labels=labels, anchors=anchors, pieces=pieces)
        return anchors, pieces

    def connected(self) -> Array:
        """The anchor of each vertex's component."""
        return self.components(self.be.xp.zeros(self.n, "int32"))[0]


def of_runs(be: Backend, offsets: Array, values: Array) -> Batch:
    """Runs of values as the rows of a batch that has no real arcs, whose ``degrees`` are then the runs' sums."""
    return Batch.whole(be, (offsets, offsets, values), be.xp.zeros(len(offsets) - 1, "float64"))


def label_sums(be: Backend, labels: Array, count: int, values: Array) -> Array:
    """Per label, the sum of its values as floats. Unlike a fixed point, that keeps small sums beside large ones."""
    ordered, order = sort_keys(be, labels, count)
    return of_runs(be, offsets_of(be, ordered, count), take(be, values, order)).degrees


def has_hubs(indptr: Array) -> bool:
    """Whether the end of a random edge has far more neighbours than a random vertex."""
    counts = (indptr[1:] - indptr[:-1]).astype("int64")
    return int((counts * counts).sum()) * len(counts) > HUB_SKEW * int(counts.sum()) ** 2
