"""Many clusters as one block-diagonal CSR graph, so that they all move together."""

from functools import cached_property

from ..backends.base import Array, Backend, Bound
from .formula import Formula, Term, choose, evaluate, floor, items, larger, lazy
from .primitives import Groups, converted, count_up, expand, offsets_of, run_on_arcs, sort_keys, take, total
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
        ids: Array | None = None,
    ) -> None:
        self.be, self.csr, self.demands, self.offsets = be, csr, demands, offsets
        self.indptr, self.indices, self.weights = csr
        self.unit = unit
        """Whether all weights are known to be 1. Kernels then do not read them."""
        self.n, self.count = len(demands), len(offsets) - 1
        self.schedule = schedule or Schedule(be, offsets, self.indptr)
        self.wanted = self.schedule.everything
        if ids is not None:
            self.ids = ids

        self.degrees = be.xp.empty(self.n, "float64")
        """Weighted degrees inside the cluster."""
        self.figures = figures = be.xp.empty((10, self.count), "float64")
        self.bound = self._bind()
        """The Batch of ``kernels/include/batch.cuh``."""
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
        return cls(be, csr, demands, evaluate(be, items(2 if len(demands) else 1) * len(demands)), unit)

    @cached_property
    def ids(self) -> Array:
        """Each vertex's number in the input, over however many splits. A contracted one has its lowest member's."""
        return count_up(self.be, self.n)

    @cached_property
    def rows(self) -> Array:
        """Each vertex's number in the batch one step before."""
        return count_up(self.be, self.n)

    def where(self, mask: Term) -> "Batch":
        """The same batch, of which kernels visit only those wanted clusters that a mask marks."""
        return self.only(mask if self.wanted is self.schedule.everything else lazy(self.wanted) & mask)

    def only(self, wanted: Term) -> "Batch":
        """:meth:`where`, for a mask that is known to mark only wanted clusters."""
        fewer = object.__new__(Batch)  # A run does this thousands of times, and copy.copy takes four times as long.
        fewer.__dict__ = self.__dict__ | {"wanted": evaluate(self.be, wanted)}
        return fewer

    def reweighted(self, weights: Array, demands: Array | None = None) -> "Batch":
        unit, demands = self.unit and weights is self.weights, self.demands if demands is None else demands
        csr, ids = (self.indptr, self.indices, weights), vars(self).get("ids")
        return Batch(self.be, csr, demands, self.offsets, unit, self.schedule, ids)

    def run(self, kernel: str, /, **own: object) -> None:
        """Take each wanted cluster through a kernel of the shape ``clusters``."""
        schedule = self.schedule
        launch = self.be.bind(
            "Launch",
            count=schedule.teams,
            sharers=schedule.sharers,
            is_resumed=False,
            stride=schedule.stride,
            wanted=self.wanted,
        )
        own = {name: evaluate(self.be, value) for name, value in own.items()}
        self.be.run_on(kernel, self.count, (launch, schedule.plan, self.bound), own)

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

    def each(self, values: Array) -> Formula:
        """Each cluster's value, for each of its vertices."""
        return lazy(values)[self.schedule.owners]

    def spread(self, values: Array) -> Array:
        """The same as an array."""
        return take(self.be, values, self.schedule.owners)

    def unsplit(self) -> Array:
        """Each vertex's anchor if no cluster is split: the first vertex of its cluster, or -1 if that is not wanted."""
        return evaluate(self.be, choose(self.each(self.wanted), self.each(self.offsets), -1))

    def edges(self) -> tuple[Array, Array]:
        """The lower end of each edge, and its arc from there. Those of clusters that are not wanted are left unset."""
        tails, arcs = (self.be.xp.empty(len(self.indices) // 2, "int32") for _ in range(2))
        self.run("list_edges", tails=tails, arcs=arcs)
        return tails, arcs

    def tails(self) -> Array:
        return expand(self.be, self.indptr, len(self.indices))

    def reverse_arcs(self) -> Array:
        """In a symmetric matrix with sorted rows, the k-th arc by (head, tail) is the reverse of the k-th arc."""
        return sort_keys(self.be, self.indices, self.n)[1]

    def sum(self, values: Term) -> Array:
        """Per cluster, of a value for each vertex."""
        return self.fill(self.per_cluster(), "sum_clusters", values=converted(self.be, values, "float64"))

    def argmin(self, values: Term) -> Array:
        """Per cluster, the first vertex with the least value."""
        return self.fill(self.per_cluster("int32"), "find_least", values=values)

    def max(self, values: Array) -> Array:
        return take(self.be, values, self.argmin(-lazy(values)))

    def to_fixed(self, values: Array, scales: Array) -> Array:
        """Non-negative values times their cluster's scale, rounded up, so that a positive one stays positive."""
        rounded = larger(-floor(lazy(values) * self.each(scales) * -1), lazy(values) > 0)
        return converted(self.be, rounded, "int64")

    def from_fixed(self, values: Array, scales: Array) -> Array:
        return evaluate(self.be, values / self.each(scales))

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

    def boundaries(self, labels: Term) -> tuple[Array, Array]:
        """Each vertex's weight to other labels, and its sum over each cluster, which counts a cut edge twice."""
        weights, sums = self.per_vertex(), self.per_cluster()
        self.run("weigh_boundaries", labels=labels, out=weights, totals=sums)
        return weights, sums

    def components(self, labels: Term, out: Array | None = None) -> tuple[Array, Array]:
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


def has_hubs(graph: Batch) -> bool:
    """Whether the end of a random edge has far more neighbours than a random vertex."""
    counts = lazy(graph.indptr[1:]) - graph.indptr[:-1]
    return total(graph.be, (counts * counts).astype("float64")) * graph.n > HUB_SKEW * len(graph.indices) ** 2
