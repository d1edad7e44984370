"""Jobs with demands other than the degrees."""

from typing import Any

import numpy as np

import gpu_expander as gx

from . import graphs, uses
from .jobs import Row, Stored

PAIRS = 5
"""The pairs of terminals that are tried on each graph."""


def mean_degree(matrix: Any) -> float:
    return float(matrix.sum() / matrix.shape[0])


def isolating_weight(matrix: Any, terminals: Any) -> float:
    """Of all edges at a terminal."""
    entries = matrix.tocoo()
    return float(entries.data[(terminals[entries.row] > 0) | (terminals[entries.col] > 0)].sum() / 2)


def two_terminals(stored: Stored, backend: str) -> Row:
    """Their sparsity is their minimum cut. The graph is connected."""
    matrix, rng = stored.load().matrix, np.random.default_rng(0)
    n, whole_above, split_at_half = matrix.shape[0], 0, 0
    for _ in range(PAIRS):
        pair, supplies = rng.choice(n, 2, replace=False), np.zeros(n)
        supplies[pair] = 1, -1
        least_cut = 1 / uses.optimum(matrix, supplies)
        above, half = (gx.decompose(matrix, share * least_cut, abs(supplies), backend) for share in (1.001, 0.5))
        whole_above += above.num_clusters == 1
        split_at_half += half.num_clusters > 1
    return {"whole above the minimum cut": whole_above, "split at half of it": split_at_half}


def r_mat_cases(edges: int) -> tuple[graphs.Instance, float, float]:
    """One terminal in 1,000, its phi, and the phi of the run with degrees that it is compared with."""
    matrix = graphs.r_mat(edges)
    return graphs.Instance(matrix, graphs.terminals(matrix.shape[0], 1000)), mean_degree(matrix) / 2, 0.01


def wild_grid_cases(edges: int) -> tuple[graphs.Instance, float, float]:
    """The same, for unit demands."""
    matrix = graphs.wild_grid(edges)
    return graphs.Instance(matrix, np.ones(matrix.shape[0])), 0.05 * mean_degree(matrix), 0.05
