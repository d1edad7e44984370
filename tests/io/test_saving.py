"""Saved results, and writes that are whole or not at all."""

import errno
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.io.writing.atomic import replacing

from ..support import graphs

VERSION_1 = Path(__file__).parent.parent / "data" / "result-v1.npz"
VERSION_2 = VERSION_1.with_name("result-v2.npz")
VERSION_3 = VERSION_1.with_name("result-v3.npz")
VERSION_4 = VERSION_1.with_name("result-v4.npz")
"""Never rewritten: they stand for what users have stored."""


def named_grid():
    upper = graphs.grid(20).tocoo()
    return gx.Graph([(f"v{u}", f"v{v}", 2.0) for u, v in zip(upper.row, upper.col, strict=True) if u < v])


def test_format_version_1_opens_whole():
    result, graph = gx.load(VERSION_1), named_grid()
    assert (result.phi, result.backend, result.num_clusters) == (0.25, "native", 4)
    assert sorted(name for cluster in result.clusters() for name in cluster) == sorted(graph.names)
    assert result.epsilon == 2 * result.contracted().total_weight / 400 == 4 * len(result.cut_edges()) / 400
    assert "routing" in result.certificates
    assert result.stages["routing"].calls > 0
    assert gx.verify(graph, result)


def test_format_version_2_opens_whole():
    result, matrix = gx.load(VERSION_2), graphs.chained([graphs.regular(300, 8), graphs.path(12)])[0]
    assert (result.phi, result.certificates.tolist()) == (0.03, ["transport+lanczos"])
    assert len(result._flows) == matrix.nnz // 2
    assert result._flows.any()
    assert gx.verify(matrix, result)


def test_format_version_3_opens_whole():
    result, matrix = gx.load(VERSION_3), sp.block_diag([graphs.grid(10), graphs.clique(3), graphs.clique(3)])
    assert (result.certificates.tolist(), result.bounds[0]) == (["disconnected", "cholesky"], 0)
    assert result._centres[result.labels == 1].sum() == pytest.approx(1, 1e-4)
    assert "3 components" in result.summary()["hint"]
    assert gx.verify(matrix, result)


def test_format_version_4_opens_whole(no_search):
    result = gx.load(VERSION_4)
    assert (result.phi, result.certificates.tolist(), len(result._conductances)) == (0.015, ["sinks"], 760)
    assert gx.verify(graphs.grid(20), result)


@pytest.mark.parametrize("edges", [[], [(0, 1), (1, 2), (5, 6)], [("=1", (2, "b")), ((2, "b"), 3), (3, "Zoë")]])
@pytest.mark.parametrize("goal", [{"phi": 0.7, "demands": "unit"}, {"epsilon": 3}, {"phi": 0.5, "effort": "thorough"}])
def test_a_result_comes_back_as_it_was(tmp_path, edges, goal):
    result = gx.decompose(edges, **goal)
    result.save(tmp_path / "result")
    loaded = gx.load(tmp_path / "result")
    assert loaded.summary() == result.summary()
    assert (loaded.clusters(), loaded.cut_edges()) == (result.clusters(), result.cut_edges())
    assert np.array_equal(loaded.bounds, result.bounds)
    assert gx.verify(edges, loaded)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 5}, "not 5; upgrade"),
        ({"centres": np.zeros(3)}, "centres does not fit"),
        ({"centres": np.full(400, -0.5)}, "centres does not fit"),
        ({"centres": np.full(400, np.nan)}, "centres does not fit"),
        ({"format_version": None}, "holds no saved decomposition"),
        ({"kinds": np.full(4, 14)}, "kinds does not fit"),
        ({"conductances": np.zeros(3)}, "conductances does not fit"),
        ({"conductances": np.full(760, np.nan)}, "conductances does not fit"),
        ({"flows": np.zeros(3)}, "flows does not fit"),
        ({"bounds": None}, "damaged"),
        ({"labels": np.full(400, 999)}, "labels does not fit"),
        ({"about": np.frombuffer(b"[", np.uint8)}, "damaged"),
    ],
)
def test_other_archives_are_refused(tmp_path, change, message):
    arrays = dict(np.load(VERSION_1)) | change
    np.savez(tmp_path / "other.npz", **{name: array for name, array in arrays.items() if array is not None})
    with pytest.raises(gx.InputError, match=f"other.npz: .*{message}"):
        gx.load(tmp_path / "other.npz")


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "result.npz"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    with pytest.raises(gx.InputError, match="cannot be saved"):
        gx.decompose([(frozenset(), "b")]).save(path)
    assert (path.read_text(), os.listdir(tmp_path)) == ("old", ["result.npz"])


def test_a_write_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


TWO_PAIRS = [("a", "b"), ("c", "d")]


@pytest.mark.parametrize(
    ("name", "content"), [("r.csv", "vertex,cluster\na,0\nb,0\nc,1\nd,1\n"), ("r.TXT", "a\t0\nb\t0\nc\t1\nd\t1\n")]
)
def test_save_writes_what_the_name_says(tmp_path, name, content):
    gx.decompose(TWO_PAIRS).save(tmp_path / name)
    assert (tmp_path / name).read_text() == content


@pytest.mark.parametrize("name", ["r.npz", "result", "phi0.01", "r.zip"])
def test_a_name_that_says_no_other_format_gets_the_whole_result(tmp_path, name):
    gx.decompose(TWO_PAIRS).save(tmp_path / name)
    assert gx.load(tmp_path / name).num_clusters == 2


@pytest.mark.parametrize(
    ("make", "name"),
    [(gx.decompose, "r.graphml"), (gx.decompose, "r.pkl"), (gx.decompose, "r.npz.gz"), (gx.hierarchy, "r.csv")],
)
def test_a_format_that_save_cannot_write_is_refused(tmp_path, make, name):
    with pytest.raises(gx.InputError, match=rf"{name}: .*\.npz"):
        make(TWO_PAIRS).save(tmp_path / name)
    assert os.listdir(tmp_path) == []


def test_a_failed_write_names_the_file_and_the_cause(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match=r"No space left.*r\.npz'"):
        gx.decompose(TWO_PAIRS).save(tmp_path / "r.npz")
    with pytest.raises(OSError, match=r"too long.*xxx'"):
        gx.decompose(TWO_PAIRS).save(tmp_path / ("x" * 300))
    assert os.listdir(tmp_path) == []
