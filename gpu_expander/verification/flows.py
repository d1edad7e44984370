"""The verifier's own search for routing flows, one cluster at a time, with exact solves and many rounds."""

import heapq

import numpy as np
from scipy.sparse.csgraph import connected_components

from .blocks import Blocks
from .cluster import Cluster, Vector
from .proofs import ENUMERATED, SpectralTest, Tree, all_cuts, tree_bound
from .routing import usage

ROUNDS = 80
PATIENCE = 15
"""The search ends after this many rounds without a gain of 0.1%."""
OWN_PARTS = ((48, 0.25), (160, 0.08))
"""Without a saved result's parts: at most so many, split until their kappas take this share of the limit."""


def is_routable(cluster: Cluster, phi: float, test: SpectralTest, parts: Vector | None) -> bool:
    limit = 1 / (2 * phi)
    if parts is not None and _routes(cluster, _connected(cluster, parts), limit, test):
        return True
    return any(_routes(cluster, _own_parts(cluster, most, share * limit), limit, test) for most, share in OWN_PARTS)


def _connected(cluster: Cluster, labels: Vector) -> list[Vector]:
    inner = cluster.matrix.copy()
    inner.data *= labels[cluster.rows] == labels[inner.indices]
    inner.eliminate_zeros()
    pieces = connected_components(inner, connection="strong")[1]
    return np.split(np.argsort(pieces, kind="stable"), np.cumsum(np.bincount(pieces))[:-1])


def _own_parts(cluster: Cluster, most: int, kappa: float) -> list[Vector]:
    """Bisect the part with the largest estimated kappa, again and again."""
    heap = [(-_estimated_kappa(cluster), 0, np.arange(cluster.n), cluster)]
    while len(heap) < most and -heap[0][0] > kappa:
        _, _, vertices, worst = heapq.heappop(heap)
        for piece in _connected(worst, worst.best_level_set(worst.smoothest[1], balanced=True)):
            part = worst.part(piece)
            heapq.heappush(heap, (-_estimated_kappa(part), int(vertices[piece[0]]), vertices[piece], part))
    return [entry[2] for entry in heap]


def _estimated_kappa(part: Cluster) -> float:
    return float(np.divide(1, part.smoothest[0])) if np.count_nonzero(part.demands) > 1 else 0.0


def _kappa(part: Cluster, test: SpectralTest) -> float:
    """A proven upper bound on the variance over the weight of any cut, as low as can be shown."""
    if np.count_nonzero(part.demands) < 2:
        return 0.0
    if part.n <= ENUMERATED:
        sides, sparsities = all_cuts(part)
        heavier = np.maximum(sides @ part.demands, ~sides @ part.demands) / part.total
        return float((heavier / sparsities).max()) * (1 + 1e-12)
    tree, estimate = tree_bound(part)[0], part.smoothest[0]
    for share in (0.995, 0.95, 0.7, 0.3):
        if share * estimate > tree and test.passes(part, share * estimate / 2):
            return 1 / (share * estimate)
    return 1 / tree if tree else np.inf


def _routes(cluster: Cluster, parts: list[Vector], limit: float, test: SpectralTest) -> bool:
    tails, heads, weights = cluster.edges
    labels = np.empty(cluster.n, int)
    for label, vertices in enumerate(parts):
        labels[vertices] = label
    kappas = np.array([_kappa(cluster.part(vertices), test) for vertices in parts])
    room = limit * (1 - 1e-9) - np.where(labels[tails] == labels[heads], kappas[labels[tails]], 0.0)
    if not (room > 0).all():
        return False
    shares = np.bincount(labels, cluster.demands) / cluster.total
    supplies = cluster.demands[:, None] * ((labels[:, None] == np.arange(len(parts))) - shares)
    capacities, tree = 2 * weights * room, Tree(cluster, weights)
    conductances, mixed, best, stale = capacities.copy(), np.zeros((len(tails), len(parts))), np.inf, 0
    block = Blocks(cluster.matrix, cluster.demands, np.array([0, cluster.n]))
    for done in range(ROUNDS):
        flows = _exact_flows(cluster, tree, conductances / conductances.max(), supplies)
        # A mixture of such flows is one too, and it evens out what single rounds overdo.
        mixed = mixed + (flows - mixed) * (2 / (done + 2))
        used, mixed_used = (
            usage(block, labels, kappas[labels], [(np.arange(len(parts)), each)], 1 / (2 * limit))
            for each in (flows, mixed)
        )
        worst = min(used.max(), mixed_used.max())
        if worst <= 1:
            return True
        best, stale = (worst, 0) if worst < 0.999 * best else (best, stale + 1)
        if stale > PATIENCE or not np.isfinite(worst):
            break
        conductances = np.maximum(
            conductances / np.clip(used / 0.8, 1, 3) ** 1.5, 1e-9 * capacities * (conductances / capacities).max()
        )
    return False


def _exact_flows(cluster: Cluster, tree: Tree, conductances: Vector, supplies: Vector) -> Vector:
    """One row an edge, from its lower end to its higher. What the solve leaves over goes along the tree."""
    tails, heads, _ = cluster.edges
    potentials = cluster.solver(conductances)(supplies)
    flows: Vector = conductances[:, None] * (potentials[tails] - potentials[heads])
    sent = np.column_stack([np.bincount(tails, f, cluster.n) - np.bincount(heads, f, cluster.n) for f in flows.T])
    flows[tree.edges] += np.where(tree.children == tails[tree.edges], 1.0, -1.0)[:, None] * tree.sums_below(
        supplies - sent
    )
    return flows
