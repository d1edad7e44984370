"""Every kernel against its twin, the checks on a launch, and the primitives against plain NumPy."""

import numpy as np
import pytest

import gpu_expander as gx
from gpu_expander.backends import get_backend
from gpu_expander.backends.source import signatures
from gpu_expander.backends.twins import TWINS
from gpu_expander.cli import diagnostics
from gpu_expander.engine import primitives, segments

from . import graphs
from .batches import host, stacked


def test_twins_are_declared_like_their_kernels():
    assert {name: twin.__code__.co_argcount for name, twin in TWINS.items()} == {
        name: len(signature.parameters) for name, signature in signatures().items()
    }


def test_every_kernel_agrees_with_its_twin(backend, size):
    graph = gx.Graph.from_edges(*diagnostics.sample_edges(size(120, 14), 1100))
    check = diagnostics.TwinCheck(get_backend(backend))
    result = diagnostics.exercise(check.backend, graph, 0.02)
    assert check.faults == {}
    assert set(check.checked) == set(signatures())
    assert gx.verify(graph, result)


def test_the_twin_check_notices_a_wrong_kernel(native, monkeypatch):
    monkeypatch.setitem(TWINS, "scatter_min", TWINS["scatter_add"])
    check = diagnostics.TwinCheck(get_backend(native))
    diagnostics.exercise(check.backend, gx.Graph(graphs.grid(20)), 0.02)
    assert list(check.faults) == ["scatter_min"]


def test_scans_wrap_and_sums_do_not_cancel(backend, monkeypatch):
    be, rng = get_backend(backend), np.random.default_rng(0)
    monkeypatch.setattr(primitives, "SCAN_SPAN", 300)
    for length in (0, 1, 299, 300, 301, 2000):
        values = rng.integers(-(2**62), 2**62, length)
        assert np.array_equal(host(primitives.scan(be, be.asarray(values))), np.cumsum(np.append(0, values)))
    sizes = np.array([1, 32, 33, 1024, 1025, 9000, 2])
    values = rng.random(sizes.sum()) * np.repeat(10.0 ** np.arange(90, -120, -30), sizes)
    parts = segments.Segments(be, be.asarray(np.cumsum([0, *sizes], dtype=np.int32)), len(values))
    pieces = np.split(values, np.cumsum(sizes)[:-1])
    np.testing.assert_allclose(host(parts.sum(be.asarray(values))), [piece.sum() for piece in pieces], rtol=1e-13)
    assert np.array_equal(
        host(parts.argmin(be.asarray(values)) - parts.offsets[:-1]), [piece.argmin() for piece in pieces]
    )


def test_every_backend_flushes_single_precision_subnormals(backend):
    be, least = get_backend(backend), 2.0**-126
    values = be.asarray(np.array([1e-40, least * (1 - 1e-12), least, 1.5]))
    assert host(primitives.to_single(be, values)).tolist() == [0, 0, least, 1.5]


def test_contraction_keeps_a_light_cluster_beside_a_heavy_one(backend):
    cases = [(graphs.clique(6) * scale, np.full(6, scale)) for scale in (1e20, 1e-20)]
    with stacked(cases, backend) as (batch, _):
        core = batch.contract(primitives.count_up(batch.be, 12) // 3, 4)
        np.testing.assert_allclose(host(core.weights), [9e20, 9e20, 9e-20, 9e-20], rtol=1e-14)
        np.testing.assert_allclose(host(core.demands), [3e20, 3e20, 3e-20, 3e-20], rtol=1e-14)
        assert host(core.indices).tolist() == [1, 0, 3, 2]


def test_launches_are_checked(backend):
    be = get_backend(backend)
    out = be.xp.zeros(8, "float64")
    for arguments, error, message in [
        ((8, 1), TypeError, "takes 3 arguments"),
        ((8, 1, out.astype("float32")), TypeError, "out of fill_noise must hold float64"),
        ((4, 1, out[::2]), TypeError, "contiguous"),
        ((8, 1, [0.0] * 8), TypeError, "must be an array"),
        ((8, 1.5, out), TypeError, "must be an integer"),
        ((8, 2**63, out), TypeError, "does not fit int64"),
        ((2**31, 1, out), OverflowError, "kernels take 0 to"),
    ]:
        with pytest.raises(error, match=message):
            be.run("fill_noise", *arguments)
    be.run("fill_noise", 0, 1, out)
    assert not host(out).any()
