"""Twins of modularity_moves.cu."""

import itertools

import numpy as np

from ...base import Array
from ..common import Clusters, best_of_rows, reduce_rows, sum_rows, unit_noise
from ..register import twin
from .normalized_moves import Search


class Rise(Search):
    def __init__(self, c: Clusters, before: Array, volume: float) -> None:
        super().__init__(c, before, 0, 0.0)
        demands = c.totals * c.demand_scales
        self.prices = c.everywhere(np.fmin(volume * c.weight_scales, 1e200) / demands / demands)
        self.add_up(c)
        self.awake = np.zeros(c.n, bool)
        self.awake[c.rows] = self.on_boundary
        self.targets, self.gains, self.inner = np.full(c.n, -1), np.full(c.n, np.inf), np.zeros(c.n, np.int64)

    def costs(self, c: Clusters) -> Array:
        return c.sum((self.boundaries + self.prices * self.totals * self.totals)[c.rows])

    def pull(self, rows: Array, weights: Array, labels: Array) -> Array:
        others = self.totals[labels] - self.demands[rows] * (labels == self.labels[rows])
        return weights - self.prices[rows] * self.demands[rows] * others

    def offers(self, c: Clusters, rows: Array, fences: Array, jitter: float, salt: int) -> tuple[Array, Array, Array]:
        """For each row, the label that pulls it most, the gain of moving there, and its weight to its own part."""
        tails, heads, arcs, starts = c.arcs(rows)
        is_inner = self.labels[heads] == self.labels[tails]
        inner = sum_rows(self.weights[arcs] * is_inner, starts)
        keys = (tails.astype(np.int64) << 32 | self.labels[heads])[~is_inner]
        order = np.argsort(keys)
        keys, firsts = np.unique(keys[order], return_index=True)
        weights = sum_rows(self.weights[arcs][~is_inner][order], np.append(firsts, len(order)))
        tails, labels = keys >> 32, keys & 0xFFFFFFFF
        pulls = self.pull(tails, weights * (1 + jitter * unit_noise(keys - self.firsts[tails], salt)), labels)
        is_alone = self.totals[self.labels[tails]] == self.demands[tails]
        pulls[(fences[labels] != fences[tails]) | (is_alone & (self.totals[labels] < self.demands[tails]))] = -np.inf
        starts = np.append(np.searchsorted(tails, rows), len(tails))
        best = reduce_rows(np.fmax, pulls, starts, -np.inf)
        gains = np.where(best > -np.inf, best, 0.0) - self.pull(rows, inner, self.labels[rows])
        return np.where(best > -np.inf, best_of_rows(pulls, labels, starts), -1), gains, inner

    def stir(self, c: Clusters, slack: float) -> None:
        rows = c.rows[(self.awake & (self.targets < 0) & (self.gains < np.inf))[c.rows]]
        tails, heads, arcs, starts = c.arcs(rows)
        has_left = self.moved[heads] & (self.labels[heads] != self.labels[tails])
        self.gains[rows] += 2.0 * sum_rows(self.weights[arcs] * has_left, starts)
        self.awake[rows] = self.gains[rows] > -slack * self.inner[rows]

    def step(self, c: Clusters, fences: Array, slack: float, jitter: float, salt: int) -> None:
        self.stir(c, slack)
        targets, gains = self.targets, self.gains
        rows = c.rows[((self.awake | (targets >= 0)) & ~self.moved)[c.rows]]
        found, gains[rows], self.inner[rows] = self.offers(c, rows, fences, jitter, salt)
        targets[rows], self.awake[rows] = np.where(gains[rows] > -slack * self.inner[rows], found, -1), False
        targets[self.moved], gains[self.moved] = -1, np.inf
        rows = rows[targets[rows] >= 0]
        inner, outer = self.ties(c, rows, targets, gains)
        rows = rows[(outer > 0) & (self.pull(rows, outer, targets[rows]) >= self.pull(rows, inner, self.labels[rows]))]
        self.moved[:] = False
        self.labels[rows], self.moved[rows] = targets[rows], True
        self.awake[c.arcs(rows)[1]] = True
        self.add_up(c)


@twin
def raise_modularity(
    c: Clusters,
    before: Array,
    fences: Array,
    volume: float,
    slack: float,
    jitter: float,
    patience: int,
    worth: float,
    most_passes: int,
    salt: int,
    slot_labels: Array,
    slot_weights: Array,
    best: Array,
    costs: Array,
) -> None:
    search, lowest, stalled = Rise(c, before, volume), np.full(c.n, np.inf), np.zeros(c.n, int)
    for done in itertools.count(1):
        cost, chosen = search.costs(c), c.chosen
        better = (done == 1) | (cost < lowest[chosen] * (1 - 1e-9))
        stalled[chosen] = np.where((done == 1) | (cost < lowest[chosen] * (1 - worth)), 0, stalled[chosen] + 1)
        lowest[chosen[better]], costs[chosen[better]] = cost[better], (cost / c.weight_scales)[better]
        kept = c.rows[c.each(better)]
        best[kept] = (search.labels - search.firsts)[kept]
        going = stalled[chosen] <= patience
        if done > most_passes or not going.any():
            return
        c = c.only(going)
        search.step(c, fences, slack, jitter, (salt + done) % 2**64)
