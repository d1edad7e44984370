"""Formulas against NumPy's own arithmetic."""

import numpy as np
import pytest

from gpu_expander.backends import get_backend
from gpu_expander.engine.formula import Write, choose, evaluate, floor, items, larger, lazy, smaller, sqrt, write

from ..support.batches import host

X = np.array([-2.5, 0.0, 1e-310, 3.0, 7.25, np.inf])
COUNTS = np.array([4, 0, -1, 2, 5, 1], "int32")
FLAGS = np.array([True, False, True, True, False, False])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (lambda x, counts, flags: 2 - x * 3 + counts, 2 - X * 3 + COUNTS),
        (lambda x, counts, flags: counts / 4, COUNTS / 4),
        (lambda x, counts, flags: counts * counts - 1, COUNTS * COUNTS - 1),
        (lambda x, counts, flags: sqrt(abs(x)), np.sqrt(abs(X))),
        (lambda x, counts, flags: floor(larger(smaller(x, 5), -2.25)), np.floor(X.clip(-2.25, 5))),
        (lambda x, counts, flags: (x > 0) & ~flags | (counts == 4), (X > 0) & ~FLAGS | (COUNTS == 4)),
        (
            lambda x, counts, flags: choose(flags, counts, items(6)),
            np.where(FLAGS, COUNTS, np.arange(6, dtype="int32")),
        ),
        (lambda x, counts, flags: x[counts], np.where(COUNTS < 0, -1, X[COUNTS])),
    ],
)
def test_values_and_types_are_numpys(backend, formula, expected):
    be = get_backend(backend)
    found = host(evaluate(be, formula(*(lazy(be.asarray(each)) for each in (X, COUNTS, FLAGS)))))
    assert (found.tolist(), found.dtype) == (expected.tolist(), expected.dtype)


def test_a_nan_passes_no_comparison(backend):
    be = get_backend(backend)
    nan = lazy(be.asarray(np.array([np.nan])))
    assert not host(evaluate(be, (nan >= 0) | (nan <= 0) | (nan > 0) | (nan < 0) | (nan == nan)))[0]
    assert np.isnan(host(evaluate(be, larger(smaller(nan, 1.0), 0.0)))[0])


def test_writes_are_made_in_order_and_skip_negative_places(backend):
    be = get_backend(backend)
    doubled, placed = be.xp.zeros(6, "float64"), be.xp.full(6, 9.0)
    write(be, Write(doubled, 2 * items(6)), Write(placed, lazy(doubled) + 1, be.asarray(COUNTS)))
    assert host(placed).tolist() == [3, 11, 7, 9, 1, 9]


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="6 and of 2"):
        lazy(X) + X[:2]
    with pytest.raises(TypeError, match="no truth value"):
        bool(lazy(X) > 0)
