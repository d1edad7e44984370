"""The measured counterparts of the paper's bounds."""

from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
import scipy.sparse

import gpu_expander as gx
from gpu_expander.cuts.rooted_tree import rooted_tree_bal_cut

from . import graphs
from .jobs import Row, Stored

DENSE = 60
"""Sparsifiers are measured on graphs of at least this mean degree, where a quarter of the edges can be enough."""
SMALL_GRAPHS = 200
SLACKS = (1, 1.5, 2)
"""The values of s for which b is measured."""


def figures(stored: list[Stored]) -> Iterator[Row]:
    def row(figure: str, graph: str, value: float) -> Row:
        return {"figure": figure, "graph": graph, "value": value}

    grid = graphs.grid(2 * 255 * 255).matrix
    yield row("average stretch", "256 x 256 grid", gx.low_stretch_tree(grid).average_stretch)
    for t in (4, 16, 64):
        mixture = gx.j_trees(grid, t)
        yield row(f"beta, t = {t}", "256 x 256 grid", mixture.beta)
        yield row("  the best of its trees alone", "256 x 256 grid", min(tree.congestion for tree in mixture.trees))
    named = {"clique of 400": scipy.sparse.csr_array(1 - np.eye(400))}
    for name, matrix in (named | {each.name: each.load().matrix for each in stored}).items():
        if matrix.nnz >= DENSE * matrix.shape[0] > 0:
            sparse = gx.sparsify(matrix)
            yield row("alpha", name, gx.sparsifier_alpha(matrix, sparse))
            yield row("  share of the edges kept", name, 2 * sparse.num_edges / matrix.nnz)
        elif matrix.nnz and matrix.data.min() < matrix.data.max():
            for t in (1, 4, 16):
                yield row(f"beta, t = {t}", name, gx.j_trees(matrix, t).beta)
    rng = np.random.default_rng(0)
    worst = np.max([_balance_factors(rng) for _ in range(SMALL_GRAPHS)], axis=0)
    for s, b in zip(SLACKS, worst, strict=True):
        yield row(f"worst b at s = {s}", f"{SMALL_GRAPHS} random graphs of 12 vertices", float(b))
    planted = graphs.planted(320_000).matrix
    for r in (1, 2, 4):
        cut = gx.most_balanced_sparse_cut(planted, 0.002, r=r)
        yield row(f"b at any s, r = {r}", "20 planted clusters", 0.5 / cut.balance if cut.balance else np.inf)


def origins_of_cuts(stored: Stored, backend: str, phi: float) -> Row:
    """The share of all pieces that the j-tree recursion cuts off, and the subtrees that RootedTreeBalCut proposes."""
    subtrees = 0

    def counted(*arguments: Any, **keywords: Any) -> Any:
        nonlocal subtrees
        tops = rooted_tree_bal_cut(*arguments, **keywords)
        subtrees += 0 if tops is None else len(set(tops.tolist()) - {-1})
        return tops

    with mock.patch("gpu_expander.cuts.many_cuts.rooted_tree_bal_cut", counted):
        matrix, demands = stored.load()
        result = gx.decompose(matrix, phi, demands, backend)
    cuts = {name: stage.cuts for name, stage in result.stages.items()}
    pieces = max(sum(count for count in cuts.values() if count > 0), 1)
    return {"pieces from the recursion": cuts.get("j-trees", 0) / pieces, "subtrees a piece": subtrees / pieces}


def _balance_factors(rng: np.random.Generator) -> list[float]:
    """For each s, the demand of the most balanced (phi / s)-sparse cut over that of the cut found."""
    upper: Any = np.triu(10 ** rng.uniform(-2, 2, (12, 12)) * (rng.random((12, 12)) < 0.3), 2) + np.eye(12, k=1)
    matrix, demands = upper + upper.T, 10 ** rng.uniform(-1, 1, 12)
    sides = (np.arange(1, 1 << 11)[:, None] >> np.arange(12) & 1).astype(float)
    lighter = np.minimum(sides @ demands, (1 - sides) @ demands)
    sparsities = ((sides @ matrix) * (1 - sides)).sum(axis=1) / lighter
    phi = float(sparsities.min() * rng.uniform(1, 6))
    found = gx.most_balanced_sparse_cut(matrix, phi, demands).demand
    bests = [lighter[sparsities <= phi / s].max(initial=0) for s in SLACKS]
    return [max(best / found, 1) if found else np.inf if best else 1 for best in bests]
