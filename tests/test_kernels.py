"""Every kernel against its twin, the checks on a launch, and the primitives against plain NumPy."""

import ctypes
import inspect
import re
import shutil
import subprocess

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.backends import base, get_backend
from gpu_expander.backends.compiled import c_type
from gpu_expander.backends.declarations import declarations, signatures
from gpu_expander.backends.source import kernel_source
from gpu_expander.backends.twins import TWINS
from gpu_expander.cli import diagnostics
from gpu_expander.engine import primitives, tuning
from gpu_expander.engine.batch import of_runs
from gpu_expander.engine.regroup import contract, split
from gpu_expander.graphs.problem import posed

from . import graphs
from .batches import connected_cases, host, stacked


def test_twins_are_declared_like_their_kernels():
    assert set(TWINS) == set(signatures())
    for name, signature in signatures().items():
        leading = len(signature.parameters[0].fields) if signature.shape == "arcs" else 1
        assert list(inspect.signature(TWINS[name]).parameters)[leading:] == [each.name for each in signature.own]


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_python_lays_structs_out_as_the_compiler_does():
    source, claims = kernel_source(), []
    for name, struct in declarations().structs.items():
        claims.append(f"sizeof({name}) == {ctypes.sizeof(c_type(struct))}")
        claims += [
            f"__builtin_offsetof({name}, {field.name}) == {getattr(c_type(struct), field.name).offset}"
            for field in struct.fields
        ]
    for kind in set(re.findall(r"Per(?:Vertex|Cluster)<(\w+)", source)):
        claims.append(f"sizeof({kind}) == {declarations().layout(kind)[0]}")
    assert len(claims) > 300
    text = source + "".join(f"static_assert({claim});\n" for claim in claims)
    subprocess.run(["c++", "-std=c++17", "-fsyntax-only", "-x", "c++", "-"], input=text, text=True, check=True)


@pytest.mark.parametrize("tile", [None, 300])
def test_every_kernel_agrees_with_its_twin(backend, size, monkeypatch, tile):
    if tile and size(backend == "numpy", True):
        pytest.skip("twins have no tiles, and the stand-in's are small already")
    if tile:
        monkeypatch.setattr(tuning, "TILE_WORK", tile)
        monkeypatch.setattr(tuning, "SOLO_WORK", 1000)
    graph = gx.Graph.from_edges(*diagnostics.sample_edges(size(70, 14), 1100))
    check = diagnostics.TwinCheck(get_backend(backend))
    result = diagnostics.exercise(check.backend, graph, 0.02)
    assert check.faults == {}
    assert set(check.checked) == set(signatures())
    assert gx.verify(graph, result)


@pytest.mark.parametrize("kernel", ["scatter_add", "multiply_adjacency"])
def test_the_twin_check_notices_a_wrong_kernel(native, monkeypatch, kernel):
    honest = TWINS[kernel]

    def wrong(first, **own):
        honest(first, **own)
        own["out"][-1] += 1

    monkeypatch.setitem(TWINS, kernel, wrong)
    check = diagnostics.TwinCheck(get_backend(native))
    diagnostics.exercise(check.backend, gx.Graph(graphs.grid(20)), 0.02)
    assert list(check.faults) == [kernel]


def test_scans_wrap_and_sorts_are_stable(backend, monkeypatch):
    be, rng = get_backend(backend), np.random.default_rng(0)
    monkeypatch.setattr(base, "LEAST_SPAN", 300)
    for length, limit in ((0, 1), (1, 1), (299, 2047), (300, 2048), (301, 7), (2000, 2**30)):
        values, keys = rng.integers(-(2**62), 2**62, length), rng.integers(-1, limit, length, dtype=np.int32)
        assert np.array_equal(host(primitives.scan(be, be.asarray(values))), np.cumsum(np.append(0, values)))
        order = np.argsort(keys.view(np.uint32), kind="stable")
        assert np.array_equal([*map(host, primitives.sort_keys(be, be.asarray(keys), limit))], [keys[order], order])


def test_sums_do_not_cancel(backend):
    rng, sizes = np.random.default_rng(0), np.array([2, 32, 33, 1024, 1025, 9000, 2])
    values = rng.random(sizes.sum()) * np.repeat(10.0 ** np.arange(90, -120, -30), sizes)
    pieces, be = np.split(values, np.cumsum(sizes)[:-1]), get_backend(backend)
    runs = of_runs(be, be.asarray(np.cumsum([0, *sizes], dtype=np.int32)), be.asarray(values))
    np.testing.assert_allclose(host(runs.degrees), [piece.sum() for piece in pieces], rtol=1e-13)
    with stacked([(graphs.path(n), np.ones(n)) for n in sizes], backend) as (batch, _):
        np.testing.assert_allclose(host(batch.sum(be.asarray(values))), [piece.sum() for piece in pieces], rtol=1e-13)
        assert host(batch.argmin(be.asarray(values)) - batch.offsets[:-1]).tolist() == [
            piece.argmin() for piece in pieces
        ]


def test_tiles_are_even_and_share_the_hubs(native):
    matrix = graphs.chained([graphs.star(100_000), graphs.clique(400), graphs.star(9000), graphs.path(30_000)])[0]
    with stacked([(matrix, np.ones(matrix.shape[0]))], native) as (batch, _):
        tiles = batch.schedule.plan.fields["tiles"].reshape(-1, 6)
    _, begins, ends, sliced, firsts, lasts = tiles[tiles[:, 0] >= 0].T
    lengths = np.diff(matrix.indptr)
    before = np.append(0, np.cumsum(np.where(lengths > tuning.TILE_WORK, 0, lengths)))
    arcs = before[ends] - before[begins] + lasts - firsts
    assert arcs.sum() == matrix.nnz
    assert arcs.max() <= 2 * tuning.TILE_WORK
    assert np.count_nonzero(sliced == 0) == 100_000 // tuning.TILE_WORK


def test_the_schedule_changes_no_bit(native, monkeypatch):
    """Whether a cluster has one team or many, as on devices of different sizes."""
    blocks = [graphs.grid(50), graphs.star(1500), graphs.regular(2000, 6)]
    matrix, outcomes = graphs.reweighted(graphs.chained(blocks)[0], np.random.default_rng(0), 1), set()
    monkeypatch.setattr(tuning, "TILE_WORK", 400)
    for width, work_per_look in ((1, 2**28), (7, 10**5), (1000, 2**28)):
        monkeypatch.setattr(get_backend(native), "width", width)
        monkeypatch.setattr(get_backend(native), "launch_work", 0)
        monkeypatch.setattr(tuning, "WORK_PER_LOOK", work_per_look)
        result = gx.decompose(matrix, 0.01, backend=native, effort="thorough")
        outcomes.add(result.labels.tobytes() + result.bounds.tobytes())
    assert len(outcomes) == 1


def test_split_and_contract_against_scipy(backend, size, monkeypatch):
    monkeypatch.setattr(tuning, "TILE_WORK", 30)
    rng = np.random.default_rng(1)
    for matrix, demands in connected_cases(1, size(20, 2), 2, 70):
        labels = rng.integers(-1, 3, len(demands), dtype=np.int32)
        with stacked([(matrix, demands)], backend) as (batch, _):
            be = batch.be
            anchors = batch.components(be.asarray(labels))[0]
            pieces, groups = (
                split(batch, anchors),
                primitives.number_groups(be, batch.components(be.asarray(labels + 1))[0]),
            )
            core = contract(batch, groups)
        ids, anchors, members = host(pieces.ids), host(anchors), np.eye(core.n)[host(groups.labels)]
        assert ids.tolist() == sorted(np.flatnonzero(labels >= 0), key=lambda v: anchors[v])
        assert np.array_equal(dense(pieces), matrix.toarray()[ids][:, ids] * (labels[ids, None] == labels[ids]))
        expected = members.T @ matrix @ members * (1 - np.eye(core.n))
        np.testing.assert_allclose(dense(core), expected, 1e-12, 1e-15 * matrix.sum())
        np.testing.assert_allclose(host(core.demands), demands @ members, 1e-12, 1e-15 * demands.sum())


def dense(batch):
    matrix = sp.csr_array(tuple(map(host, batch.csr[::-1])), shape=(batch.n, batch.n))
    assert matrix.has_canonical_format
    return matrix.toarray()


def test_contraction_keeps_a_light_cluster_beside_a_heavy_one(backend):
    cases = [(graphs.clique(6) * scale, np.full(6, scale)) for scale in (1e20, 1e-20)]
    with stacked(cases, backend) as (batch, _):
        core = contract(batch, primitives.number_groups(batch.be, primitives.count_up(batch.be, 12) // 3 * 3))
        np.testing.assert_allclose(host(core.weights), [9e20, 9e20, 9e-20, 9e-20], rtol=1e-14)
        np.testing.assert_allclose(host(core.demands), [3e20, 3e20, 3e-20, 3e-20], rtol=1e-14)
        assert host(core.indices).tolist() == [1, 0, 3, 2]


def test_every_backend_flushes_single_precision_subnormals(backend):
    matrix = graphs.from_pairs(3, [0, 1], [1, 2], [1.0, 1e-40])
    with posed(matrix, None, backend, 0) as problem:
        xp = problem.be.xp
        conductances, inverses, zeros = xp.empty(4, "float32"), xp.empty(3, "float32"), xp.zeros(4, "float64")
        parts = primitives.count_up(problem.be, 3)
        problem.batch.run(
            "set_conductances",
            parts=parts,
            kappas=zeros,
            phi=1.0,
            first=True,
            least=0.0,
            ease=1.0,
            most_strain=1.0,
            loads=zeros,
            conductances=conductances,
            inverses=inverses,
        )
    assert host(conductances).tolist() == [2, 2, 0, 0]


def test_launches_are_checked(backend):
    be = get_backend(backend)
    out = be.xp.zeros(8, "float64")
    for count, own, error, message in [
        (8, {"salt": 1}, TypeError, "fill_noise takes salt, out, not salt"),
        (8, {"seed": 1, "out": out}, TypeError, "takes salt, out, not seed, out"),
        (8, {"salt": 1, "out": out.astype("float32")}, TypeError, "out of fill_noise must hold float64"),
        (4, {"salt": 1, "out": out[::2]}, TypeError, "contiguous"),
        (8, {"salt": 1, "out": [0.0] * 8}, TypeError, "must be an array"),
        (8, {"salt": 1.5, "out": out}, TypeError, "must be an integer"),
        (8, {"salt": 2**63, "out": out}, TypeError, "does not fit int64"),
        (2**31, {"salt": 1, "out": out}, OverflowError, "kernels take 0 to"),
    ]:
        with pytest.raises(error, match=message):
            be.run("fill_noise", count, **own)
    with pytest.raises(TypeError, match="wanted of Launch must hold bool"):
        be.bind("Launch", count=1, number=0, stride=1, wanted=out)
    be.run("fill_noise", 0, salt=1, out=out)
    assert not host(out).any()
