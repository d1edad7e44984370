"""What was written against release 0.1 keeps working. Releases made the files in ``data``; none is rewritten."""

import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import gpu_expander as gx
from gpu_expander.cli.main import main

from ..support import graphs

DATA = Path(__file__).parent.parent / "data"
CORRECTED = {("verify", "seed=0 (keyword)"): "seed=None (keyword)", ("sparsify", "keep=0.25"): "keep=None"}
"""Defaults that gave wrong results: a start vector known in advance, and a share too low to keep the cuts."""
INTERFACE = json.loads((DATA / "interface-0.1.json").read_text())


@pytest.mark.parametrize(("name", "members"), INTERFACE["names"].items())
def test_a_public_name_keeps_its_arguments_or_members(name, members):
    assert name in gx.__all__
    value = getattr(gx, name)
    if not inspect.isfunction(value):
        assert {*vars(value), *getattr(value, "__annotations__", {})} >= set(members)
        return
    members = [CORRECTED.get((name, each), each) for each in members]
    parameters = inspect.signature(value).parameters.values()
    now = [str(p.replace(annotation=p.empty)) + " (keyword)" * (p.kind == p.KEYWORD_ONLY) for p in parameters]
    positional = [each for each in members if not each.endswith("(keyword)")]
    assert now[: len(positional)] == positional
    assert set(now) >= set(members)
    assert all("=" in each for each in set(now) - set(members))


@pytest.mark.parametrize(("command", "flags"), INTERFACE["flags"].items())
def test_a_command_keeps_its_flags(capsys, command, flags):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(capsys.readouterr().out.replace(",", " ").split()) >= set(flags)


LOAD = """
import pickle, sys
result, graph = (pickle.load(open(path, "rb")) for path in sys.argv[1:3])
import gpu_expander as gx
assert (type(graph), type(result)) == (gx.Graph, gx.Decomposition)
assert (graph.num_vertices, graph.total_weight, graph.names[:2]) == (400, 1520, ["v0", "v1"])
assert (result.phi, result.num_clusters, result.stages["routing"].calls > 0) == (0.25, 4, True)
assert gx.verify(graph, result) and gx.verify(graph, gx.decompose(graph))
result.save(sys.argv[3])
for again in (gx.load(sys.argv[3]), pickle.loads(pickle.dumps(result))):
    assert (again.summary(), again.cut_edges()) == (result.summary(), result.cut_edges())
"""


def test_pickles_load_whole_in_a_process_that_has_imported_nothing(tmp_path):
    paths = [DATA / "decomposition-0.1.pickle", DATA / "graph-0.1.pickle", tmp_path / "result.npz"]
    done = subprocess.run([sys.executable, "-c", LOAD, *paths], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


def test_pickles_of_every_public_class_load_and_work():
    old = pickle.loads((DATA / "classes-0.1.pickle").read_bytes())
    assert len(old) == 14  # A SpanningForest has never been picklable.
    for name, value in old.items():
        assert type(value) is getattr(gx, name)
        assert repr(value) == repr(pickle.loads(pickle.dumps(value)))
        assert all(hasattr(value, attribute) for attribute in dir(type(value)) if not attribute.startswith("_"))
    assert old["Verification"]
    assert gx.verify(old["Graph"], old["Decomposition"])
    assert gx.verify(old["Graph"], old["Hierarchy"])
    assert old["Hierarchy"].normalized_cut(2).value == pytest.approx(old["NormalizedCut"].value)
    assert old["Hierarchy"].congestion({"v0": 1, "v30": -1}, True).upper == pytest.approx(0.5, rel=0.1)


def test_a_saved_hierarchy_of_version_1_opens_whole():
    tree, graph = gx.load(DATA / "hierarchy-v1.npz"), [(f"v{v}", f"v{(v + 1) % 60}", 1 + v % 3) for v in range(60)]
    assert gx.verify(graph, tree)
    assert (tree.levels[0].clusters()[0][0], tree.levels[-1].num_clusters) == ("v0", 1)
    assert tree.normalized_cut(2).value == pytest.approx(4 / 30)


def test_a_saved_hierarchy_of_version_2_opens_whole():
    tree = gx.load(DATA / "hierarchy-v2.npz")
    assert [len(level._centres) for level in tree.levels[:2]] == [256, 44]
    assert gx.verify(graphs.grid(16), tree)
    assert tree.normalized_cut(2).value == pytest.approx(2 * 16 / 480)


def test_a_saved_hierarchy_of_version_3_opens_whole(no_search):
    tree = gx.load(DATA / "hierarchy-v3.npz")
    assert tree.levels[-1].certificates.tolist() == ["sinks"]
    assert gx.verify(graphs.grid(24), tree)
    assert tree.normalized_cut(2).value == pytest.approx(2 * 24 / 1104)
