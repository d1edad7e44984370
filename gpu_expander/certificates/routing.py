"""The routing certificate: flows that spread each part's demand over its cluster. docs/proofs.md has the rule."""

from ..backends.base import Array
from ..engine import tuning
from ..engine.batch import Batch
from ..engine.primitives import count_true, count_up, invert, number_by_first, scan, scatter_add, take, to_single, which
from ..engine.segments import sum_runs
from ..engine.tiles import steps_per_look
from ..trees.forest import Tour
from ..trees.spanning import heaviest_forest
from .kinds import EPSILON, round_down

COMMODITIES = 8
"""Parts routed in one launch, as in ``kernels/routing.cu``: one 256-bit vector, or one memory sector of a device."""


def routing_bounds(batch: Batch, parts: Array, kappas: Array, phi: float) -> Array:
    """A lower bound on each connected cluster's sparsity, improved until it reaches phi or stops promising to.

    ``parts`` gives each vertex the lowest vertex of its part, and ``kappas`` an upper bound on that part's kappa.
    Every cluster has two vertices or more, and some demand.
    """
    be, xp = batch.be, batch.be.xp
    # With the clusters of most parts first, each group of commodities works on a prefix of every array.
    counts = batch.clusters.integer_sum(parts == count_up(be, batch.n))
    ranks = invert(be, xp.argsort(-counts, kind="stable"), batch.count)
    ordered = batch.regroup(batch.clusters.spread(ranks))
    parts = take(be, invert(be, ordered.rows, batch.n), parts[ordered.rows])
    return _improve(Flows(ordered, parts), parts, kappas[ordered.rows], phi)[ranks]


def _improve(flows: "Flows", parts: Array, kappas: Array, phi: float) -> Array:
    """Route again and again, each time with less conductance on the edges that are near their limit."""
    batch, be, xp = flows.batch, flows.batch.be, flows.batch.be.xp
    tails = batch.tails()
    inner = take(be, kappas, tails) * (take(be, parts, tails) == take(be, parts, batch.indices))
    room = xp.maximum(1 / (2 * phi) - inner, 0.0)
    conductances = batch.weights * take(be, batch.clusters.spread(batch.arc_counts / batch.volumes), tails)
    conductances *= 2 * phi * room + tuning.LEAST_CONDUCTANCE
    del tails
    bounds, active = xp.zeros(batch.count, "float64"), xp.ones(batch.count, "bool")
    goal = tuning.ROUTING_SPARE * phi
    for done in range(tuning.ROUTING_ROUNDS):
        loads, sound = flows.loads(conductances, active, phi)
        congestion = loads / (2 * batch.weights)
        negated = -(inner + congestion)
        kappa = -batch.clusters.min(sum_runs(be, batch.indptr, negated, "segment_min"))
        # A minimum passes over NaNs, and a sum does not.
        sound &= xp.isfinite(batch.clusters.sum(sum_runs(be, batch.indptr, negated)))
        del negated
        found = round_down(batch, 0.5 / kappa, flows.most_parts)
        gains = xp.where(sound & (found > bounds), found - bounds, 0.0)
        bounds = xp.where(gains > 0, found, bounds)
        active = (bounds < goal) & (bounds + tuning.ROUTING_HOPE[done > 0] * gains >= goal)
        if not count_true(be, active):
            break
        strain = xp.minimum(
            xp.maximum(congestion / (tuning.ROUTING_EASE * room + EPSILON * congestion), 1.0), tuning.ROUTING_STRAIN
        )
        conductances /= xp.where(strain > 1, strain * strain, 1.0)
    return bounds


class Flows:
    """The potentials of every part, kept from one round to the next."""

    def __init__(self, batch: Batch, parts: Array) -> None:
        be, xp = batch.be, batch.be.xp
        self.batch = batch
        numbers, count = number_by_first(be, parts)
        firsts = batch.label_offsets(numbers, count)
        counts = firsts[1:] - firsts[:-1]
        self.most_parts = int(counts[0])
        self.slots = numbers - batch.clusters.spread(firsts)
        self.forest = Tour(batch, heaviest_forest(batch)).rooted_at_centroids(batch.fixed_demands)
        self.sizes = batch.totals / batch.clusters.sizes
        totals = batch.clusters.integer_sum(batch.fixed_demands)
        self.groups = []
        for base in range(0, self.most_parts, COMMODITIES):
            clusters = count_true(be, counts > base)
            rows = which(be, (self.slots >= base) & (self.slots < base + COMMODITIES))
            places = batch.cluster[rows] * COMMODITIES + (self.slots[rows] - base)
            demands = scatter_add(be, places, batch.fixed_demands[rows], clusters * COMMODITIES)
            shares = demands.reshape(clusters, COMMODITIES) / totals[:clusters, None]
            self.groups.append(
                (base, shares, xp.zeros((int(batch.clusters.offsets[clusters]), COMMODITIES), "float32"))
            )

    def loads(self, conductances: Array, active: Array, phi: float) -> tuple[Array, Array]:
        """Per arc, an upper bound on the summed sizes of exact flows; and the active clusters where that holds."""
        batch, be, xp, forest = self.batch, self.batch.be, self.batch.be.xp, self.forest
        network = (batch.indptr, batch.indices, to_single(be, conductances))
        degrees = sum_runs(be, batch.indptr, conductances)
        inverses = to_single(be, 1 / degrees)
        # Leftovers of a given energy load the tree in proportion to sqrt(n), against a limit of weight / phi.
        goals = tuning.ROUTING_TOLERANCE * batch.volumes / (batch.arc_counts * self.sizes * phi)
        goals = goals * goals * (batch.clusters.sizes / batch.arc_counts)
        loads, sound = xp.zeros(len(batch.indices), "float64"), active.copy()
        for base, shares, potentials in self.groups:
            self._relax(network, inverses, base, shares, goals, potentials, active)
            n = len(potentials)
            leftovers = xp.zeros(COMMODITIES * n, "int64")
            excess, traffic = xp.zeros(batch.n, "float64"), xp.zeros(batch.n, "float64")
            be.run(
                "find_leftovers", n, *network, batch.cluster, active, batch.demands, self.sizes, self.slots, base,
                shares, potentials, batch.demand_scales, forest.position, leftovers, excess, traffic,
            )  # fmt: skip
            sound &= batch.clusters.sum(excess) <= 4 * batch.totals
            margins = 4 * EPSILON * (batch.clusters.sum(traffic) + (batch.clusters.sizes + 64.0) * batch.totals)
            be.run(
                "add_flows", n, *network, batch.cluster, active, self.sizes, potentials, forest.parent, forest.position,
                forest.size, scan(be, leftovers), 1 / batch.demand_scales, margins, loads,
            )  # fmt: skip
        return loads, sound

    def _relax(
        self,
        network: tuple[Array, ...],
        inverses: Array,
        base: int,
        shares: Array,
        goals: Array,
        potentials: Array,
        active: Array,
    ) -> None:
        batch, be, xp = self.batch, self.batch.be, self.batch.be.xp
        scratch = [xp.zeros(shape, "float32") for shape in [potentials.shape] * 3 + [shares.shape]]
        running, stride = active[: len(shares)].copy(), steps_per_look(COMMODITIES * len(batch.indices) // 2)
        limit = min(2 * batch.clusters.largest + 8, tuning.ROUTING_STEPS)
        for first in range(0, limit, stride):
            be.run(
                "relax_potentials", len(shares), batch.clusters.offsets, *network, inverses, batch.demands,
                1 / self.sizes, self.slots, base, shares, goals, first, min(first + stride, limit), potentials,
                *scratch, running,
            )  # fmt: skip
            if not count_true(be, running):
                break
