"""Gives the internal algorithms many small graphs as one batch."""

from contextlib import contextmanager

import numpy as np
import scipy.sparse as sp

from gpu_expander.backends.base import to_host as host
from gpu_expander.certificates.centre import Centre
from gpu_expander.certificates.inertia import inertia_test
from gpu_expander.certificates.lanczos import lanczos_test
from gpu_expander.certificates.proofs import Proofs
from gpu_expander.certificates.verdict import Claim, Verdict
from gpu_expander.engine.formula import evaluate
from gpu_expander.engine.regroup import split
from gpu_expander.graphs.problem import posed
from gpu_expander.solver.pattern import Pattern

from . import graphs
from .oracles import true_sparsity

__all__ = ["at_sparsity", "cholesky_test", "connected_cases", "each", "host", "lanczos", "stacked", "verdict_on"]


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


def each(batch, value):
    return batch.be.xp.full(batch.count, value, "float64")


def verdict_on(batch, phi, run):
    return Verdict.pending(batch, Claim.of(phi, run.budget), Proofs(batch), run)


def cholesky_test(batch, phi, centre=None):
    """With a budget that makes every small cluster narrow."""
    pattern = Pattern.of(batch, 3000)
    assert host(pattern.batch.wanted).all()
    return evaluate(batch.be, inertia_test(batch, pattern, each(batch, phi), centre or Centre.plain(batch)))


def lanczos(batch, phi, run, centre=None, steps=600):
    """Which clusters pass, and the witness."""
    witness = batch.be.xp.zeros(batch.n, "float32")
    passed = lanczos_test(batch, each(batch, phi), centre or Centre.plain(batch), each(batch, steps), run, witness)
    return host(passed), host(witness)
