"""Brute force and dense linear algebra, independent of the package."""

import numpy as np
import scipy.linalg
from scipy.sparse.csgraph import connected_components


def dense(matrix):
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def laplacian(matrix):
    return np.diag(dense(matrix).sum(axis=1)) - dense(matrix)


def all_cuts(matrix, demands):
    """Every proper subset as a row of flags, the weight that leaves it, and the demand of its lighter side."""
    n = len(demands)
    sides = (np.arange(1, (1 << n) - 1)[:, None] >> np.arange(n) & 1).astype(float)
    weights = (sides @ dense(matrix) * (1 - sides)).sum(axis=1)
    return sides > 0, weights, np.minimum((sides * demands).sum(axis=1), ((1 - sides) * demands).sum(axis=1))


def true_sparsity(matrix, demands):
    _, weights, lighter = all_cuts(matrix, demands)
    return (weights[lighter > 0] / lighter[lighter > 0]).min(initial=np.inf)


def cut_weight(matrix, side):
    return matrix[np.flatnonzero(side)][:, np.flatnonzero(~side)].sum()


def second_eigenvalue(matrix, demands):
    """Of the pencil (L, D - dd'/d(V)), on a connected graph."""
    free = np.arange(len(demands)) != np.argmax(demands)
    spread = np.diag(demands) - np.outer(demands, demands) / demands.sum()
    return 1 / scipy.linalg.eigvalsh(spread[free][:, free], laplacian(matrix)[free][:, free])[-1]


def centred_threshold(matrix, demands, centre):
    """The highest phi with L >= phi Q, where Q sums d(u) g(v) (x(u) - x(v))^2 over all pairs."""
    free, pairs = np.arange(len(demands)) != np.argmax(demands), np.outer(demands, centre / centre.sum(dtype=float))
    spread = laplacian(pairs + pairs.T)
    return 1 / scipy.linalg.eigvalsh(spread[free][:, free], laplacian(matrix)[free][:, free])[-1]


def check_result(matrix, demands, result):
    """The promises of a decomposition that need no proof to check, and brute force on its small clusters."""
    labels, n = result.labels, matrix.shape[0]
    demands = matrix.sum(axis=1) if demands is None else demands
    firsts = np.unique(labels, return_index=True)[1]
    assert labels.shape == (n,)
    assert np.array_equal(labels[np.sort(firsts)], np.arange(result.num_clusters))
    assert (result.bounds >= result.phi).all()
    entries = matrix.tocoo()
    crossing = labels[entries.row] != labels[entries.col]
    boundary = entries.data[crossing].sum()
    assert np.isclose(result.epsilon, boundary / demands.sum() if boundary else 0, rtol=1e-9, atol=0)
    inner = type(entries)((np.ones((~crossing).sum()), (entries.row[~crossing], entries.col[~crossing])), shape=(n, n))
    assert n == 0 or connected_components(inner)[0] == result.num_clusters
    assert np.array_equal(np.isinf(result.bounds), np.bincount(labels, demands > 0, result.num_clusters) <= 1)
    sizes = np.bincount(labels)
    for cluster in np.flatnonzero((sizes > 1) & (sizes <= 13))[:30]:
        members = np.flatnonzero(labels == cluster)
        assert true_sparsity(matrix[members][:, members], demands[members]) >= result.bounds[cluster]


def modularity(matrix, labels, resolution=1.0):
    entries = matrix.tocoo()
    shares = np.bincount(labels, matrix.sum(axis=1)) / matrix.sum()
    return entries.data[labels[entries.row] == labels[entries.col]].sum() / matrix.sum() - resolution * shares @ shares
