"""Every kernel against its twin and its declaration, and the checks on a launch."""

import ctypes
import inspect
import re
import shutil
import subprocess

import pytest

import gpu_expander as gx
from gpu_expander.backends import get_backend
from gpu_expander.backends.compiled import c_type
from gpu_expander.backends.declarations import declarations, signatures
from gpu_expander.backends.source import kernel_source
from gpu_expander.backends.twins import TWINS
from gpu_expander.cli import diagnostics
from gpu_expander.graphs.problem import posed
from gpu_expander.solver.network import Network

from ..support import graphs
from ..support.batches import host


def test_twins_are_declared_like_their_kernels():
    assert set(TWINS) == set(signatures())
    for name, signature in signatures().items():
        leading = len(signature.parameters[0].fields) if signature.shape == "arcs" else 1
        leading += any(each.name == "Pattern" for each in signature.parameters)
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
def test_every_kernel_agrees_with_its_twin(backend, size, tune, monkeypatch, tile):
    if tile and size(False, True):
        pytest.skip("twins have no tiles, and the stand-in's are small already")
    if tile:
        tune(TILE_WORK=tile)
        tune(SOLO_WORK=1000)
        monkeypatch.setattr(get_backend(backend), "team_work", 1 << 12)  # A factor then takes several launches.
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


def test_every_backend_flushes_single_precision_subnormals(backend):
    matrix = graphs.from_pairs(3, [0, 1], [1, 2], [1.0, 1e-40])
    with posed(matrix, None, backend, 0) as problem:
        conductances = Network.of(problem.batch).weights
    assert host(conductances).tolist() == [2, 2, 0, 0]


def test_launches_are_checked(backend):
    be = get_backend(backend)
    out = be.xp.zeros(8, "float64")
    usual = {"length": 8, "span": 1, "values": be.xp.ones(8, "float64"), "out": out}
    for count, own, error, message in [
        (8, {"span": 1}, TypeError, "sum_runs takes length, span, values, out, not span"),
        (8, usual | {"seed": 1}, TypeError, "not length, span, values, out, seed"),
        (8, usual | {"out": out.astype("float32")}, TypeError, "out of sum_runs must hold float64"),
        (4, usual | {"out": out[::2]}, TypeError, "contiguous"),
        (8, usual | {"out": [0.0] * 8}, TypeError, "must be an array"),
        (8, usual | {"span": 1.5}, TypeError, "must be an integer"),
        (8, usual | {"span": 2**63}, TypeError, "does not fit int"),
        (2**31, usual, OverflowError, "kernels take 0 to"),
    ]:
        with pytest.raises(error, match=message):
            be.run("sum_runs", count, **own)
    with pytest.raises(TypeError, match="wanted of Launch must hold bool"):
        be.bind("Launch", count=1, sharers=0, is_resumed=0, stride=1, wanted=out)
    be.run("sum_runs", 0, **usual)
    assert not host(out).any()
