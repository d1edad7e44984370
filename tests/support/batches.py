"""Gives the internal algorithms many small graphs as one batch."""

from contextlib import contextmanager

import numpy as np
import scipy.sparse as sp

from gpu_expander.backends.base import to_host as host
from gpu_expander.engine.regroup import split
from gpu_expander.graphs.problem import posed

from . import graphs
from .oracles import true_sparsity

__all__ = ["at_sparsity", "connected_cases", "host", "stacked"]


def connected_cases(seed, count, least, limit):
    """Connected graphs with demand on at least two vertices."""
    rng, cases = np.random.default_rng(seed), []
    while len(cases) < count:
        matrix, demands = graphs.awkward(rng, rng.integers(least, limit), connected=True)
        if np.count_nonzero(demands) > 1:
            cases.append((matrix, demands))
    return cases


def at_sparsity(cases, sparsity):
    return [(matrix, demands * true_sparsity(matrix, demands) / sparsity) for matrix, demands in cases]


@contextmanager
def stacked(cases, backend):
    matrices, demands = zip(*cases, strict=True)
    with posed(sp.block_diag(matrices), np.concatenate(demands), backend, 0) as problem:
        assert problem.weight_shift == problem.demand_shift == 0
        whole = problem.batch
        yield split(whole, whole.connected()), problem.run
