"""Twins of measures.cu."""

import numpy as np

from ...base import Array
from ..common import Clusters, fixed_or_zero, fixed_scale, reduce_rows, sum_rows
from ..register import twin


@twin
def measure_clusters(c: Clusters, degrees: Array, figures: Array) -> None:
    degrees[:] = sum_rows(c.weights, c.indptr)
    totals, volumes, loads = c.sum(c.demands), c.sum(degrees), np.where(c.demands > 0, c.demands / degrees, 0.0)
    lightest = 1.0 if c.batch["unit"] else reduce_rows(np.minimum, c.weights, c.indptr[c.offsets], np.inf)
    figures[:] = np.broadcast_arrays(
        totals,
        volumes,
        fixed_scale(totals),
        fixed_scale(volumes),
        lightest,
        c.reduce(np.minimum, loads),
        c.reduce(np.maximum, loads),
        c.sum(1.0 * (c.demands > 0)),
        c.sizes,
        np.diff(c.indptr[c.offsets]),
    )


@twin
def sum_clusters(c: Clusters, values: Array, out: Array) -> None:
    out[c.chosen] = c.sum(values[c.rows])


@twin
def find_least(c: Clusters, values: Array, places: Array) -> None:
    places[c.chosen] = c.best(-values[c.rows])


@twin
def find_lightest(c: Clusters, out: Array) -> None:
    out[c.rows] = reduce_rows(np.minimum, c.weights, c.indptr, np.inf)[c.rows]


@twin
def weigh_boundaries(c: Clusters, labels: Array, out: Array, totals: Array) -> None:
    tails, heads, arcs, starts = c.arcs()
    out[c.rows] = sum_rows(c.weights[arcs] * (labels[tails] != labels[heads]), starts)
    totals[c.chosen] = c.sum(out[c.rows])


@twin
def sum_labels(c: Clusters, labels: Array, firsts: Array, values: Array, scales: Array, sums: Array) -> None:
    whole = np.zeros(len(sums), np.int64)
    np.add.at(whole, labels[c.rows], fixed_or_zero(values[c.rows], c.each(scales[c.chosen])))
    sums[labels[c.rows]] = whole[labels[c.rows]] / c.each(scales[c.chosen])
