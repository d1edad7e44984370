"""The routing certificate: flows that spread each part's demand over its cluster. docs/proofs.md has the rule."""

from ..backends.base import Array
from ..engine.batch import Batch
from ..engine.primitives import count_true, expand, number_groups, take
from ..engine.tuned import Tuned
from ..trees.spanning import heaviest_forest
from .kinds import EPSILON, round_down

COMMODITIES = 8
"""Parts routed in one launch, as in ``kernels/include/commodities.cuh``."""

ROUTING_ROUNDS: Tuned[int] = 8
"""The most rounds of routing one cluster."""
ROUTING_HOPE: Tuned[tuple[float, float]] = (1.5, 3.0)
"""Rounds go on while this multiple of the last gain would reach phi: after the first round, and after later ones."""
ROUTING_EASE: Tuned[float] = 0.75
"""Edges above this share of their limit lose conductance."""
ROUTING_STRAIN: Tuned[float] = 3.0
"""An edge loses at most the square of this factor in a round."""
ROUTING_TOLERANCE: Tuned[float] = 0.012
"""The share of an edge's limit that the leftovers of a solve are expected to take."""
ROUTING_STEPS: Tuned[int] = 1500
"""The most steps in one solve."""
ROUTING_SPARE = 1.01
"""Routing bounds are lowered by this factor, so that a verifier's own flows reach them too."""


def routing_bounds(
    batch: Batch,
    parts: Array,
    kappas: Array,
    phi: float,
    flows: "Flows | None" = None,
    patience: int = 1,
    goal: Array | None = None,
) -> Array:
    """A lower bound on each connected cluster, raised until it reaches phi, or its own goal, or stops promising to.

    ``parts`` gives each vertex the anchor of its part, and ``kappas`` an upper bound on that part's kappa. Every
    cluster has two vertices or more, and some demand. Each round lowers the conductance of edges near their limit.
    """
    be, xp = batch.be, batch.be.xp
    flows, goal = flows or Flows(batch, parts), ROUTING_SPARE * phi if goal is None else goal
    bounds, active = xp.zeros(batch.count, "float64"), batch
    for done in range(patience * ROUTING_ROUNDS):
        active.run(
            "set_conductances",
            parts=parts,
            kappas=kappas,
            phi=phi,
            first=done == 0,
            ease=ROUTING_EASE,
            most_strain=ROUTING_STRAIN,
            loads=flows.loads,
            conductances=flows.conductances,
            inverses=flows.inverses,
        )
        sound = flows.route(active, phi)
        kappa = active.fill(active.per_cluster(), "find_kappas", parts=parts, kappas=kappas, loads=flows.loads)
        found = round_down(batch, 0.5 / kappa, flows.counts)
        gains = xp.where(sound & (found > bounds), found - bounds, 0.0)
        bounds = xp.where(gains > 0, found, bounds)
        active = batch.where((bounds < goal) & (bounds + patience * ROUTING_HOPE[done > 0] * gains >= goal))
        if not count_true(be, active.wanted):
            break
    return bounds


class Flows:
    """The potentials of every part, kept from one round to the next, and the loads of their flows."""

    def __init__(self, batch: Batch, parts: Array) -> None:
        be, xp = batch.be, batch.be.xp
        groups = number_groups(be, parts)
        firsts = batch.group_offsets(groups)
        self.counts = (firsts[1:] - firsts[:-1]).astype("float64")
        self.places = groups.labels - batch.spread(firsts)
        """Each vertex's part, counted within its cluster."""
        self.forest = heaviest_forest(batch)
        self.conductances, self.inverses = xp.zeros(len(batch.indices), "float32"), xp.zeros(batch.n, "float32")
        self.loads = xp.zeros(len(batch.indices), "float64")

        bundles = -(-int(xp.where(batch.wanted, self.counts, 0.0).max()) // COMMODITIES)
        owners, places = expand(be, firsts, len(groups.anchors)), take(be, self.places, groups.anchors)
        at = (places.astype("int64") // COMMODITIES * batch.count + owners) * COMMODITIES + places % COMMODITIES
        demands, used = batch.group_sums(groups, batch.demands, batch.demand_scales), take(be, batch.wanted, owners)
        shares = xp.zeros(bundles * batch.count * COMMODITIES, "float64")
        shares[at[used]] = (demands / take(be, batch.totals, owners))[used]
        self.shares = shares.reshape(bundles, batch.count, COMMODITIES)
        self.potentials = [xp.zeros((batch.n, COMMODITIES), "float32") for _ in range(bundles)]

    def route(self, batch: Batch, phi: float) -> Array:
        """Add to ``loads`` an upper bound on the summed sizes of exact flows. Returns the clusters where that holds."""
        forest, mean_demands, sound = self.forest, batch.totals / batch.sizes, batch.wanted.copy()
        # Leftovers of a given energy load the tree in proportion to sqrt(n), against a limit of weight / phi.
        goals = ROUTING_TOLERANCE * batch.volumes / (batch.arc_counts * mean_demands * phi)
        goals = goals * goals * (batch.sizes / batch.arc_counts)
        for bundle, potentials in enumerate(self.potentials):
            base = bundle * COMMODITIES
            chosen = batch.where(self.counts > base)
            commodities = {"places": self.places, "base": base, "shares": self.shares[bundle], "potentials": potentials}
            chosen.run(
                "relax_potentials",
                conductances=self.conductances,
                inverses=self.inverses,
                units=1 / mean_demands,
                goals=goals,
                most_steps=ROUTING_STEPS,
                **commodities,
            )
            chosen.run(
                "add_flows",
                conductances=self.conductances,
                units=mean_demands,
                parent=forest.parent,
                position=forest.position,
                size=forest.size,
                rounding=4 * EPSILON,
                loads=self.loads,
                sound=sound,
                **commodities,
            )
        return sound
