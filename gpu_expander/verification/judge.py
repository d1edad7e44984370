"""The verdict on a cluster that ``together.py`` has left open: a search for a cut, or for a last proof."""

from contextlib import suppress

import numpy as np

from .cluster import Cluster, Vector
from .flows import is_routable
from .proofs import ENUMERATED, SpectralTest, enumerated_cut_below, is_below, tree_bound
from .scaled import Threshold


def judge(cluster: Cluster, phi: Threshold, test: SpectralTest, parts: Vector | None) -> Vector | bool:
    """True if a connected cluster is proven, a side of a cut if it is refuted, and False if neither.

    A search that breaks down decides nothing.
    """
    bound, tree, worst = tree_bound(cluster)
    if bound >= phi.proof:
        return True
    if cluster.n <= ENUMERATED:
        side = enumerated_cut_below(cluster, phi.low)
        return enumerated_cut_below(cluster, phi.high) is None if side is None else side
    lightest = np.argmin(cluster.degrees / np.minimum(cluster.demands, cluster.total - cluster.demands))
    for side in (np.arange(cluster.n) == lightest, tree.side_below(worst)):
        if is_below(cluster, side, phi.low):
            return side
    with suppress(RuntimeError, np.linalg.LinAlgError):
        side = cluster.best_level_set(cluster.smoothest[1])
        if is_below(cluster, side, phi.low):
            return side
        return phi.proof < np.inf and is_routable(cluster, phi.proof, test, parts)
    return False
