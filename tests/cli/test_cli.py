"""The command, as a user meets it."""

import gzip
import itertools
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.cli import commands

from ..support import graphs
from ..support.optional import needs
from .conftest import METIS

COMMAND = [sys.executable, "-m", "gpu_expander"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(gx.__file__).parent.parent)}


def test_numbered_vertices_get_one_label_a_line(run):
    out, err = run("decompose g.graph --phi 0.2 -o labels.txt --json --backend numpy")
    assert Path("labels.txt").read_text() == "0\n0\n0\n1\n1\n1\n"
    expected = {"vertices": 6, "edges": 7, "total_weight": 7, "clusters": 2, "phi": 0.2, "epsilon": 1 / 7}
    assert json.loads(out).items() >= (expected | {"backend": "numpy"}).items()
    assert "vertex weights are unused" in err
    assert "1 edges, 14.29% of the weight" in run("decompose g.graph --phi 0.2 -o labels.csv").out
    assert Path("labels.csv").read_text().startswith("vertex,cluster\n1,0\n")


def test_names_come_back_as_typed_and_formulas_stay_text(run):
    out = run("decompose g.csv --phi 0.2 -o -").out
    assert out == '=1+1\t0\n-5\t0\n"a,b"\t0\n"#x"\t1\n007\t1\nZoë\t1\n'
    run("decompose g.csv --phi 0.2 -o labels.csv")
    assert Path("labels.csv").read_text("utf-8").splitlines()[1:3] == ["'=1+1,0", "-5,0"]


@pytest.mark.parametrize("graph", ["g.graph", "g.csv"])
@pytest.mark.parametrize("output", ["out.txt", "out.csv", "out.npz"])
def test_every_output_verifies(run, graph, output):
    run(f"decompose {graph} --phi 0.2 -o {output}")
    assert "2 proven, 0 refuted" in run(f"verify {graph} {output} --phi 0.2").out
    assert "2 refuted" in run(f"verify {graph} {output} --phi 5", 1).out


def test_verify_gives_a_witness_or_says_undecided(run):
    Path("one.txt").write_text("4\n" * 6)
    (witness,) = json.loads(run("verify g.graph one.txt --phi 0.2 --json", 1).out)["witnesses"]
    assert (witness["cluster"], witness["sparsity"]) == (4, 1 / 7)
    assert witness["vertices"] in ([1, 2, 3], [4, 5, 6])
    sp.save_npz("regular.npz", graphs.regular(200, 6))
    Path("one.txt").write_text("4\n" * 200)
    assert "undecided: 4" in run("verify regular.npz one.txt --phi 0.2", 3).out


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n1\n1\n0\n0\n0\n",
        "demand\r\n1,5\r\n1\r\n\r\n1\r\n0\r\n0\r\n0",
        "Demands by vertex\nDemand;Vertex\n0;6\n0;5\n0;4\n1;3\n1;2\n1,5;1\n",
        "demand,vertex\n1.5,1\n1,2\n1,3\n0,4\n0,5\n0,6\n",
        "1 1.5\n2 1\n3 1\n4 0\n5 0\n6 0\n",
    ],
)
def test_a_demands_file(run, text):
    Path("demands.txt").write_bytes(text.encode("utf-16"))
    run("decompose g.graph --phi 0.2 --demands demands.txt -o out.npz")
    assert gx.load("out.npz")._source.demands.tolist() == [1.5, 1, 1, 0, 0, 0]
    assert "1 proven" in run("verify g.graph out.npz").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vertex,demand\n1,\n2,\n3,\n4,\n5,\n6,\n", "line 2: there is a column of vertices, but none of demands"),
        ("1,5\n2,\n3,7\n4,1\n5,1\n6,1\n", "line 2: expected 2 columns and found 1"),
        ("1 5\n2 -1\n3 7\n4 1\n5 1\n6 1\n", "line 2: the demand is -1.0"),
    ],
)
def test_a_demands_file_with_gaps_is_refused(run, text, message):
    Path("demands.csv").write_text(text)
    assert message in run("decompose g.graph --demands demands.csv", 2).err


def test_a_witness_prints_in_any_locale(run):
    run("decompose g.csv -o one.txt")
    arguments = [*COMMAND, "verify", "g.csv", "one.txt", "--phi", "0.2", "--demands", "d.txt"]
    Path("d.txt").write_text("=1+1 9\n-5 9\na,b 9\n#x 2\n007 2\nZoë 2\n", encoding="utf-8")
    done = subprocess.run(arguments, capture_output=True, env=ENVIRONMENT | {"PYTHONIOENCODING": "ascii"}, check=False)
    assert (done.returncode, done.stderr) == (1, b"")
    assert rb"Zo\xeb" in done.stdout


@pytest.mark.parametrize(("demands", "clusters"), [("degree", 2), ("unit", 1), ("metis", 1)])
def test_demands_by_word(run, demands, clusters):
    assert json.loads(run(f"decompose g.graph --phi 0.2 --demands {demands} --json").out)["clusters"] == clusters


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("decompose missing.txt", "missing.txt: No such file"),
        ("decompose g.graph -o missing/out.txt", "missing/out.txt: No such file"),
        ("decompose g.graph -o .", "Is a directory"),
        ("decompose g.graph -o ./g.graph", "never overwritten"),
        ("decompose g.graph -o link", "never overwritten"),
        ("decompose g.graph --demands short -o short", "never overwritten"),
        ("decompose g.graph -o a.eps --plot a.eps", "cannot share a file"),
        ("decompose g.graph --plot a.doc", "must end in"),
        ("decompose g.graph --json -o -", "cannot share standard output"),
        ("decompose g.graph --phi -1", "--phi must be a positive"),
        ("decompose g.graph --format mtx", "g.graph, line 1: expected"),
        ("decompose g.graph --demands short", "short, line 2: the file has 2 demands, and the graph 6"),
        ("decompose g.csv --demands short", "needs its vertex's name"),
        ("decompose g.csv --demands metis", "needs a METIS file"),
        ("verify g.graph short --phi 1", "has 2 labels"),
    ],
)
def test_bad_input_stops_before_the_work(run, monkeypatch, line, message):
    monkeypatch.setattr(commands, "decompose", None)
    Path("short").write_text("1\n2\n")
    os.link("g.graph", "link")
    out, err = run(line, 2)
    assert message in err
    assert (out, sorted(os.listdir())) == ("", ["g.csv", "g.graph", "link", "short"])
    assert Path("g.graph").read_text() == METIS


def test_sweep(run):
    rows = json.loads(run("sweep g.graph --json").out)
    assert [(row["phi"], row["cut_weight"]) for row in (rows[0], *rows[-2:])] == [(0.001, 0), (0.1, 0), (0.2, 1)]
    assert [line.split()[:2] for line in run("sweep g.graph --phi 5 0.1").out.splitlines()] == [
        ["phi", "clusters"], ["0.1", "1"], ["5", "6"],
    ]  # fmt: skip


@pytest.mark.parametrize("command", ["decompose --phi 0.2", "sweep"])
def test_plots(run, command):
    image = pytest.importorskip("matplotlib.image")
    run(f"{command} g.graph --plot out.png")
    red, _, blue = image.imread("out.png")[..., :3].T
    assert (blue > red + 0.2).any()
    assert (red > blue + 0.2).any() == (command != "sweep")


def test_compressed_standard_input():
    arguments = [*COMMAND, "decompose", "-", "--phi", "0.2", "-o", "-", "-q", "--backend", "numpy"]
    done = subprocess.run(arguments, input=gzip.compress(METIS.encode()), capture_output=True, check=True)
    assert (done.stdout, done.stderr) == (b"0\n0\n0\n1\n1\n1\n", b"")


def test_a_terminal_gets_a_bar_and_ctrl_c_keeps_the_old_output(run):
    sp.save_npz("grid.npz", graphs.grid(700), compressed=False)
    Path("out.txt").write_text("old")
    ours, theirs = pty.openpty()
    arguments = [*COMMAND, "decompose", "grid.npz", "-o", "out.txt", "--effort", "thorough"]
    with subprocess.Popen(arguments, stderr=theirs, env=ENVIRONMENT) as process:
        os.close(theirs)
        shown = b""
        while b"of vertices" not in shown:
            shown += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    shown += os.read(ours, 10_000)
    os.close(ours)
    assert b"interrupted" in shown
    assert b"Traceback" not in shown
    assert (Path("out.txt").read_text(), len(os.listdir())) == ("old", 4)


@pytest.mark.parametrize("output", ["labels.csv", "labels.txt"])
def test_labels_come_back_whatever_the_names(run, output):
    names = [" a", "a", "a ", "\tb", " =1", "'=1", "two\nlines", "c\rd", '"', " 7", "7", "#", "\u00a0x", "vertex"]
    Path("g.json").write_text(json.dumps([{"source": u, "target": v} for u, v in itertools.pairwise(names)]))
    made = json.loads(run(f"decompose g.json --phi 0.3 -o {output} --json").out)
    assert json.loads(run(f"verify g.json {output} --phi 0.3 --json").out)["epsilon"] == made["epsilon"] > 0


SCRIPT = Path(sys.executable).with_name("gpu-expander")
BOTH_COMMANDS = [[SCRIPT], COMMAND] if SCRIPT.exists() or os.environ.get("CI") else [COMMAND]
"""A bare clone has no installed script."""


def test_nothing_in_the_current_folder_is_run(run):
    scipy.io.savemat("g.mat", {"A": graphs.clique(4).toarray()})
    for module in ("random", "scipy", "struct", "sitecustomize"):
        Path(f"{module}.py").write_text("open('imported', 'w').close()")
    for command in BOTH_COMMANDS:
        assert b"6 edges" in subprocess.check_output([*command, "decompose", "g.mat"], env=ENVIRONMENT)
    assert not Path("imported").exists()


def test_ctrl_c_during_the_imports_is_quiet(run):
    Path("slow").mkdir()
    Path("slow/numpy.py").write_text("import os, signal, time; os.kill(os.getpid(), signal.SIGINT); time.sleep(60)")
    path = os.pathsep.join(["slow", ENVIRONMENT["PYTHONPATH"]])
    for command in BOTH_COMMANDS:
        done = subprocess.run([*command, "doctor"], env=os.environ | {"PYTHONPATH": path}, capture_output=True)
        assert (done.returncode, done.stderr) == (130, b"gpu-expander: interrupted\n")


def test_verify_names_what_differs_and_the_demands(run):
    run("decompose g.graph --phi 0.2 --demands unit -o r.npz")
    assert "demands saved with the result: 1 for each vertex" in run("verify g.graph r.npz").out
    arrays = dict(np.load("r.npz"))
    np.savez("r.npz", **arrays | {"demands": arrays["demands"] * 2})
    assert "differs: 1 of the bounds are false" in run("verify g.graph r.npz", 1).out


@needs("matplotlib")
def test_cluster_writes_labels_a_picture_and_a_hierarchy(run):
    assert "normalized cut 0.285714" in run("cluster g.csv -k 2 -o l.csv --plot t.png --save-hierarchy h.npz").out
    assert Path("t.png").read_bytes().startswith(b"\x89PNG")
    assert "2 clusters" in run("verify g.csv l.csv --phi 0.1").out
    assert "level 1: 1 clusters" in run("verify g.csv h.npz").out
    assert json.loads(run("cluster g.csv -k 6 --hierarchy h.npz --json").out)["sizes"] == [1] * 6
    assert run("cluster g.graph -k 2 -o -").out == "0\n0\n0\n1\n1\n1\n"
    for line, message in [
        ("g.graph -k 2 --hierarchy h.npz", "another graph"),
        ("g.csv -k 2 --hierarchy l.csv", "no saved hierarchy"),
        ("g.csv -k 7", "only 6"),
        ("g.csv -k 4 --min-share 1 -o new.txt", "could not"),
    ]:
        assert message in run(f"cluster {line}", 2).err
    assert not Path("new.txt").exists()


def test_decompose_within_a_file_of_labels(run):
    Path("given.txt").write_text("a\nb\na\nb\nb\nb\n")
    assert "within    1 of 2 given clusters stayed whole" in run("decompose g.graph --within given.txt -o r.npz").out
    assert json.loads(run("decompose g.graph --within r.npz --json").out)["kept_whole"] == 3
    assert "is an input" in run("decompose g.graph --within given.txt -o given.txt", 2).err
