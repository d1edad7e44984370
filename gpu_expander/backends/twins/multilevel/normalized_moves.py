"""Twins of normalized_moves.cu."""

import itertools

import numpy as np

from ...base import Array
from ..common import Clusters, best_of_rows, fixed, fixed_or_zero, mix, reduce_rows, sum_rows, unit_noise
from ..register import twin

COOLING = 8


class Search:
    """Here a label is its place in the batch: the cluster's first vertex plus the kernel's label."""

    def __init__(self, c: Clusters, before: Array, parts: int, least: float, toll: float = 0.0) -> None:
        self.parts, self.firsts = parts, c.everywhere(c.begins)
        self.labels, self.moved = before + self.firsts, np.zeros(c.n, bool)
        self.weight_scales, demand_scales = c.everywhere(c.weight_scales), c.everywhere(c.demand_scales)
        self.weights = fixed(c.weights, np.repeat(self.weight_scales, np.diff(c.indptr)))
        self.demands, self.floors = fixed_or_zero(c.demands, demand_scales), fixed(np.float64(least), demand_scales)
        self.tolls = np.fmin(toll * self.weight_scales, 1e200)

    def add_up(self, c: Clusters) -> None:
        """Finds the parts' totals."""
        tails, heads, arcs, starts = c.arcs()
        outer = sum_rows(self.weights[arcs] * (self.labels[tails] != self.labels[heads]), starts)
        self.totals, self.boundaries = (_sums(self.labels[c.rows], each, c.n) for each in (self.demands[c.rows], outer))
        self.is_short, self.on_boundary = self.totals < self.floors, outer > 0

    def tally(self, c: Clusters) -> tuple[Array, Array]:
        """Each cluster's shortfall and objective."""
        self.add_up(c)
        self.ratios = (self.boundaries + self.tolls) / self.totals
        places = c.begins[:, None] + np.arange(self.parts)
        shortfalls = np.ceil((1 - self.totals[places] / self.floors[places]) * 2.0**30) * self.is_short[places]
        return shortfalls.sum(axis=1), self.ratios[places].sum(axis=1)

    def pick(self, c: Clusters, rows: Array, scatter: Array, salt: int, done: int) -> Array:
        tails, heads, arcs, starts = c.arcs(rows)
        scores = c.weights[arcs] * (0.25 + unit_noise(arcs, (salt + done) % 2**64))
        scores = np.where(self.is_short[self.labels[heads]], scores, -1 / scores)
        scores[self.labels[heads] == self.labels[tails]] = -np.inf
        found = best_of_rows(scores, self.labels[heads], starts)
        drawn = self.firsts[rows] + (mix(rows, (salt - done) % 2**64) % np.uint64(self.parts)).astype(np.int64)
        scatters = scatter[rows] & (reduce_rows(np.maximum, scores, starts, -np.inf) < 0) & self.is_short[drawn]
        stays = self.moved[rows] | (self.totals[self.labels[rows]] - self.demands[rows] < self.floors[rows])
        targets = np.full(c.n, -1)
        targets[rows] = np.where(stays, -1, np.where(scatters, drawn, found))
        return targets

    def ties(self, c: Clusters, rows: Array, targets: Array, gains: Array | None) -> tuple[Array, Array]:
        """Each row's weight to its own part and to its target.

        With earlier ``gains``, the neighbours with higher ones count as moved.
        """
        tails, heads, arcs, starts = c.arcs(rows)
        across = self.labels[heads]
        if gains is not None:
            ahead = (gains[heads] > gains[tails]) | ((gains[heads] == gains[tails]) & (heads < tails))
            across = np.where(ahead & (targets[heads] >= 0), targets[heads], across)
        inner, outer = (
            sum_rows(self.weights[arcs] * (across == each[tails]), starts) for each in (self.labels, targets)
        )
        return inner, outer

    def rate(self, c: Clusters, rows: Array, targets: Array, gains: Array | None) -> tuple[Array, Array, Array]:
        """Each move's gain, what its inner weight is worth, and whether it fills a short part."""
        inner, outer = self.ties(c, rows, targets, gains)
        own, origins, into = self.demands[rows], self.labels[rows], targets[rows]
        left, grown = self.totals[origins] - own, self.totals[into] + own
        degrees, ratios = c.degrees[rows] * self.weight_scales[rows], self.ratios
        found = ((degrees - 2.0 * inner) - own * ratios[origins]) / left + (
            (2.0 * outer - degrees) + own * ratios[into]
        ) / grown
        return found, np.stack([inner, 1 / left + 1 / grown]), self.is_short[into] & (own > 0)

    def trim(self, c: Clusters, rows: Array, targets: Array, gains: Array, salt: int) -> Array:
        """The moves that neither take too much from a part, nor bring too much to a short one."""
        rates, free, rows = gains / c.demands, rows[self.demands[rows] == 0], rows[self.demands[rows] > 0]
        while True:
            origins, into, own = self.labels[rows], targets[rows], self.demands[rows]
            lots = (mix(rows, salt) >> np.uint64(33)).astype(np.int64) << 32 | rows
            leavers, fillers = (_drawn(each, lots, c.n) for each in (origins, into))
            drained = (self.totals - _sums(origins, own, c.n))[origins] < self.floors[rows]
            flooded = (self.totals + _sums(into, own, c.n))[into] - self.demands[fillers] >= self.floors[rows]
            stays = drained & _trails(rates, rows, leavers)
            stays |= self.is_short[into] & flooded & _trails(rates, rows, fillers)
            if not stays.any():
                return np.concatenate([free, rows])
            rows = rows[~stays]

    def move(self, c: Clusters, rows: Array, scatter: Array, heat: float, salt: int, done: int) -> None:
        targets, gains = self.pick(c, rows, scatter, salt, done), np.full(c.n, -np.inf)
        rows = rows[targets[rows] >= 0]
        found, (inner, worth), fills = self.rate(c, rows, targets, None)
        gains[rows] = np.where(fills | (found >= -heat * inner * worth), found, -np.inf)
        rows = rows[gains[rows] > -np.inf]
        found, _, fills = self.rate(c, rows, targets, gains)
        rows = self.trim(c, rows[fills | (found >= 0)], targets, gains, (salt + done) % 2**64)
        self.moved[:] = False
        self.labels[rows], self.moved[rows] = targets[rows], True


def _trails(rates: Array, rows: Array, drawn: Array) -> Array:
    return (rates[rows] < rates[drawn]) | (~(rates[rows] > rates[drawn]) & (rows >= drawn))


def _sums(labels: Array, values: Array, size: int) -> Array:
    sums = np.zeros(size, np.int64)
    np.add.at(sums, labels, values)
    return sums


def _drawn(labels: Array, lots: Array, size: int) -> Array:
    """For each item, the vertex with the lowest lot among those with its label."""
    lowest = np.full(size, 2**63 - 1)
    np.minimum.at(lowest, labels, lots)
    return lowest[labels] & 0xFFFFFFFF


@twin
def move_vertices(
    c: Clusters,
    before: Array,
    parts: int,
    least: float,
    toll: float,
    slack: float,
    patience: int,
    worth: float,
    most_passes: int,
    salt: int,
    best: Array,
    merits: Array,
) -> None:
    search, (shortfalls, costs), stalled = (
        Search(c, before, parts, least, toll),
        np.full((2, c.n), np.inf),
        np.zeros(c.n, int),
    )
    for done in itertools.count(1):
        (shortfall, cost), chosen = search.tally(c), c.chosen
        filled, level = shortfall < shortfalls[chosen], shortfall == shortfalls[chosen]
        better = filled | (level & (cost < costs[chosen] * (1 - 1e-9)))
        stalled[chosen] = np.where(filled | (level & (cost < costs[chosen] * (1 - worth))), 0, stalled[chosen] + 1)
        shortfalls[chosen[better]], costs[chosen[better]] = shortfall[better], cost[better]
        merits[:, chosen[better]] = shortfall[better], (cost * (c.demand_scales / c.weight_scales))[better]
        kept = c.rows[c.each(better)]
        best[kept] = (search.labels - search.firsts)[kept]
        going, scatter = stalled[chosen] <= patience, c.everywhere((shortfall > 0) & ~filled)
        if done > most_passes or not going.any():
            return
        rows = c.rows[c.each(going) & (search.on_boundary | scatter[c.rows])]
        c = c.only(going)
        search.move(c, rows, scatter, slack * (COOLING - done % COOLING) / COOLING, salt, done)
