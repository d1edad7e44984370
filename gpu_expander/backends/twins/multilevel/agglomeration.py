"""Twins of agglomeration.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, anchors_of, best_of_rows, mix, pair_keys, reduce_rows, unit_noise
from ..register import twin

GAIN_BITS = 22


@twin
def rate_merges(
    c: Clusters,
    labels: Array,
    roaming: Array,
    least: float,
    toll: float,
    penalty: float,
    jitter: float,
    salt: int,
    picks: Array,
    keys: Array,
    wanting: Array,
) -> None:
    has_arcs = np.diff(c.indptr[c.offsets])[c.chosen] > 0
    prices, demands = c.everywhere(penalty * np.where(has_arcs, np.fmin(c.volumes / c.totals, 1e300), 1.0)), c.demands

    def relief(one: Array, other: Array) -> Array:
        sums = (demands[one], demands[other], demands[one] + demands[other])
        first, second, joined = (np.where(each < least, 1 - each / least, 0.0) for each in sums)
        return prices[one] * ((first + second) - joined)

    tails, heads, arcs, starts = c.arcs()
    ratios, weights = (c.degrees + toll) / demands, c.weights[arcs]
    joined = (((c.degrees[tails] + c.degrees[heads]) - 2 * weights) + toll) / (demands[tails] + demands[heads])
    gains = np.where(demands[tails] > 0, ((ratios[tails] + ratios[heads]) - joined) + relief(tails, heads), weights)
    scores = np.fmax(1e-300, gains) * (1.0 + jitter * unit_noise(pair_keys(tails, heads), salt))
    scores[(labels[tails] != labels[heads]) | ((demands[tails] > 0) & (demands[heads] == 0))] = -np.inf
    best, highest = best_of_rows(scores, heads, starts), reduce_rows(np.maximum, scores, starts, -np.inf)

    alone = np.flatnonzero((np.diff(starts) == 0) & c.each(roaming[c.chosen] & (c.sizes > 1)))
    rows, begins, sizes = c.rows[alone], c.each(c.begins)[alone], c.each(c.sizes)[alone]
    steps = (mix(rows, salt) % (sizes - 1).astype(np.uint64)).astype(np.int64)
    best[alone] = begins + (rows - begins + 1 + steps) % sizes
    one, other = demands[rows], demands[best[alone]]
    tolls = np.where((one > 0) & (other > 0), (toll / one + toll / other) - toll / (one + other), 0.0)
    gains = relief(rows, best[alone]) + tolls
    highest[alone] = np.where(gains > 0, gains, 0.0)

    wants, last = (demands[c.rows] == 0) & (best >= 0), (1 << GAIN_BITS) - 1
    places = np.where(wants, 0, np.where(best < 0, last, last - 1 - (highest.view(np.int64) >> (63 - GAIN_BITS))))
    picks[c.rows], keys[c.rows] = best, c.each(c.chosen) << GAIN_BITS | places
    wanting[c.chosen] = c.sum(wants.astype(int))


@twin
def join_picks(c: Clusters, order: Array, quotas: Array, picks: Array, anchors: Array) -> None:
    joining = order[c.rows[c.rows < c.each(c.begins + quotas[c.chosen])]]
    joining = joining[picks[joining] >= 0]
    anchors[c.rows] = anchors_of(c.n, joining, picks[joining])[c.rows]
