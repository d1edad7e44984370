"""Jobs for all but a plain decomposition: other seeds, bounds, the hierarchy and ``within``."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

import gpu_expander as gx

from . import graphs
from .jobs import WARM_UP_EDGES, Row, Stored, median_time, resident, timed

BALLS = (0.001, 0.01, 0.03, 0.1)
"""The shares of the vertices in each of the two balls."""
DELETED = 0.001
"""The share of the edges that an update loses."""
FLOW_UNITS = 10**9
"""SciPy's maximum flow takes 32-bit integers."""


def largest_component(instance: graphs.Instance) -> graphs.Instance:
    matrix, demands = instance
    labels = connected_components(matrix, directed=False)[1]
    kept = np.flatnonzero(labels == np.bincount(labels).argmax())
    return graphs.Instance(matrix[kept][:, kept].sorted_indices(), None if demands is None else demands[kept])


def cuts_by_seed(stored: Stored, backend: str, phi: float, seeds: int) -> list[float]:
    matrix, demands = stored.load()
    return [gx.decompose(matrix, phi, demands, backend, seed).epsilon for seed in range(seeds)]


def bracket(stored: Stored, backend: str) -> Row:
    matrix, demands = stored.load()
    seconds, found = timed(lambda: gx.sparsity_bounds(matrix, demands, backend=backend))
    return {"lower": found.lower, "upper/lower": found.upper / found.lower, "seconds": seconds}


def normalized_cuts(stored: Stored, backend: str, repeats: int, ks: tuple[int, ...]) -> list[Row]:
    """The first k pays for setting the hierarchy up, and the peak memory covers all of them."""
    idle = resident("VmRSS")
    gx.hierarchy(graphs.grid(WARM_UP_EDGES).matrix, backend=backend).normalized_cut(2)
    matrix, demands = stored.load()
    build = partial(gx.hierarchy, matrix, demands, backend)
    first, tree = timed(build)
    cuts = [tree.normalized_cut(k) for k in ks]
    peak, setup = resident("VmHWM") - idle, timed(lambda: replace(tree)._posed)[0]
    shared = {
        "levels": len(tree.levels),
        "hierarchy s": median_time(build, repeats, first) + setup,
        "bytes/edge": peak / stored.edges,
        "verified": bool(gx.verify(matrix, tree)),
    }
    return [
        {
            "k": cut.k,
            "value": cut.value,
            "cut s": median_time(partial(tree.normalized_cut, cut.k), repeats, cut.seconds),
        }
        | shared
        for cut in cuts
    ]


def even_parts(hubs: int, leaves: int, repeats: int) -> float:
    """Seconds for two even parts of the complete bipartite graph, in which all leaves tie."""
    tree = gx.hierarchy((np.tile(np.arange(hubs), leaves), hubs + np.repeat(np.arange(leaves), hubs)))
    cut = partial(tree.normalized_cut, 2, 0.5)
    return median_time(cut, repeats, cut().seconds)


def congestions(stored: Stored, backend: str) -> list[Row]:
    matrix, demands = stored.load()
    tree, rows = gx.hierarchy(matrix, demands, backend), []
    for share, supplies in zip(BALLS, between_balls(matrix), strict=True):
        routing, found = timed(partial(tree.congestion, supplies, True))
        best = optimum(matrix, supplies)
        if best and found.upper:
            seconds, quick = timed(partial(tree.congestion, supplies))
            ratios = {"optimum/lower": best / quick.lower, "upper/optimum": found.upper / best}
            rows.append(
                {
                    "ball": share,
                    **ratios,
                    "upper/lower": found.upper / found.lower,
                    "lower s": seconds,
                    "route s": routing,
                }
            )
    return rows


def between_balls(matrix: Any) -> Iterator[Any]:
    """One unit out of each vertex of a breadth-first ball, and into each of another. The graph is connected."""
    n, rng = matrix.shape[0], np.random.default_rng(0)
    for share in BALLS:
        supplies = np.zeros(n)
        for sign in (1, -1):
            supplies[breadth_first_order(matrix, rng.integers(n), True, False)[: 2 + int(share * n)]] += sign
        yield supplies


def optimum(matrix: Any, supplies: Any) -> float:
    """The least congestion. While the supplies do not fit, the minimum cut shows a higher congestion that they need."""
    n, entries, sources, sinks = (
        len(supplies),
        matrix.tocoo(),
        np.flatnonzero(supplies > 0),
        np.flatnonzero(supplies < 0),
    )
    tails = np.concatenate([entries.row, np.full(len(sources), n), sinks])
    heads = np.concatenate([entries.col, sources, np.full(len(sinks), n + 1)])
    congestion = float((np.abs(supplies) / matrix.sum(axis=1)).max())
    while congestion:
        capacities = np.concatenate([entries.data * congestion, supplies[sources], -supplies[sinks]])
        units = np.ceil(np.minimum(capacities / supplies[sources].sum(), 1) * FLOW_UNITS).astype(np.int32)
        network = scipy.sparse.csr_array((units, (tails, heads)), shape=(n + 2, n + 2))
        side = np.zeros(n + 2, bool)
        side[breadth_first_order(network - maximum_flow(network, n, n + 1).flow > 0, n, True, False)] = True
        weight = entries.data[side[entries.row] & ~side[entries.col]].sum()
        if not weight or supplies[side[:n]].sum() <= congestion * weight * (1 + 1e-6):
            break
        congestion = float(supplies[side[:n]].sum() / weight)
    return congestion


def update(stored: Stored, backend: str, repeats: int, phi: float) -> Row:
    matrix, demands = stored.load()
    earlier, upper = gx.decompose(matrix, phi, demands, backend), scipy.sparse.triu(matrix, format="csr")
    upper.data[np.random.default_rng(0).random(upper.nnz) < DELETED] = 0
    changed = upper + upper.T
    afresh = partial(gx.decompose, changed, phi, demands, backend)
    fresh, updated = afresh(), afresh(within=earlier)
    seconds = median_time(partial(afresh, within=earlier), repeats, updated.seconds)
    return {
        "seconds": seconds,
        "x fresh": seconds / median_time(afresh, repeats, fresh.seconds),
        "cut": updated.epsilon,
        "fresh cut": fresh.epsilon,
        "given": updated.summary()["given_clusters"],
        "whole": updated.summary()["kept_whole"],
        "verified": bool(gx.verify(changed, updated)),
    }
