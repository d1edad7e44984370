"""The spectral test by a factor, against dense eigenvalues and exact arithmetic on both sides of its threshold."""

from fractions import Fraction

import numpy as np
import pytest

from gpu_expander.certificates.centre import Centre
from gpu_expander.certificates.inertia import inertia_test
from gpu_expander.engine.formula import evaluate
from gpu_expander.solver.pattern import Pattern

from ..support import graphs, oracles
from ..support.batches import connected_cases, host, stacked


def passes(batch, pattern, phis, centre):
    return host(evaluate(batch.be, inertia_test(batch, pattern, batch.be.asarray(phis), centre)))


@pytest.mark.parametrize("kind", ["degrees", "unit", "terminals"])
@pytest.mark.parametrize("is_plain", [True, False])
def test_just_above_and_below_the_dense_threshold(backend, size, kind, is_plain):
    """The shapes have small fronts, large ones, chains of them, and a front with many children."""
    rng = np.random.default_rng(0)
    shapes = [graphs.cycle(60), graphs.star(50), graphs.clique(37), graphs.mesh(size(9, 4))]
    shapes += [graphs.grid(size(25, 5)), graphs.regular(size(300, 50), 6)]
    cases, centres = [], []
    for matrix in (graphs.reweighted(shape, rng, 1) for shape in shapes):
        n = matrix.shape[0]
        demands = {"degrees": matrix.sum(axis=1), "unit": np.ones(n), "terminals": 1.0 * (np.arange(n) % 7 == 0)}[kind]
        cases.append((matrix, demands))
        centres.append(demands / demands.sum() if is_plain else rng.multinomial(1024, np.ones(n) / n) / 1024)
    limits = np.array([oracles.centred_threshold(*case, centre) for case, centre in zip(cases, centres, strict=True)])
    with stacked(cases, backend) as (batch, _):
        given = batch.be.asarray(np.concatenate(centres).astype("float32"))
        pattern, centre = Pattern.of(batch, 3000), Centre.plain(batch) if is_plain else Centre.checked(batch, given)
        assert passes(batch, pattern, limits * (1 - 1e-3), centre).all()
        assert passes(batch, pattern, limits * (1 - 1e-6), centre).mean() >= 0.5  # The others need the wider margin.
        assert not passes(batch, pattern, limits * (1 + 1e-10), centre).any()


def is_definite_exactly(matrix, demands, phi):
    """The plain test, in fractions."""
    exact = np.vectorize(Fraction, otypes=[object])
    weights, demands = exact(matrix.toarray()), exact(demands)
    form = 2 * (np.diag(demands) - np.outer(demands, demands) / demands.sum())
    left = (np.diag(weights.sum(axis=1)) - weights - Fraction(phi) * form)[1:, 1:]
    while len(left) and left[0, 0] > 0:
        left = left[1:, 1:] - np.outer(left[0, 1:], left[0, 1:]) / left[0, 0]
    return not len(left)


def test_the_highest_phi_that_passes_is_true_in_exact_arithmetic(backend, size):
    """Where weights and demands range over many orders, dense eigenvalues are no oracle."""
    rng = np.random.default_rng(1)
    cases = connected_cases(2, size(40, 4), 3, size(20, 10))
    cases = [(graphs.reweighted(matrix, rng, rng.choice([0, 4, 10])), demands) for matrix, demands in cases]
    low, high = np.full(len(cases), 2.0**-64), np.full(len(cases), 2.0**64)
    with stacked(cases, backend) as (batch, _):
        pattern, centre, best = Pattern.of(batch, 3000), Centre.plain(batch), np.zeros(len(cases))
        for _ in range(size(60, 12)):
            phis = np.sqrt(low * high)
            passed = passes(batch, pattern, phis, centre)
            low, high, best = np.where(passed, phis, low), np.where(passed, high, phis), np.maximum(best, phis * passed)
    assert (best > 0).mean() > 0.5
    assert all(is_definite_exactly(*case, phi) for case, phi in zip(cases, best, strict=True))
