"""The communities and table commands."""

import json
from pathlib import Path

import pytest

from ..support.optional import needs, optional

pandas = optional("pandas")


@needs("matplotlib")
def test_communities_are_written_drawn_and_verified(run):
    out = run("communities g.graph -o r.npz --plot r.png").out
    assert "modularity 0.3571" in out
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")
    assert "2 proven" in run("verify g.graph r.npz").out
    assert run("communities g.graph -k 2 -o -").out == "0\n0\n0\n1\n1\n1\n"
    figures = json.loads(run("communities g.csv -k 1 --phi 0.2 --json").out)
    assert (figures["clusters"], figures["kept_whole"], figures["modularity"]) == (2, 0, pytest.approx(5 / 14))


@pytest.mark.parametrize("flags", ["-k 0", "-k 7", "--resolution 0", "--phi nan", "-o g.graph", "-o - --json"])
def test_bad_flags_write_nothing(run, flags):
    out, err = run(f"communities g.graph -o out.txt {flags}", 2)
    assert (out, Path("out.txt").exists()) == ("", False)
    assert "gpu-expander: " in err


def test_the_table_shows_the_weakest_first_and_writes_all(run):
    Path("labels.txt").write_text("=a\nb\nb\nb\nb\nb\n")
    lines = run("table g.graph labels.txt --rows 1 -o table.csv").out.splitlines()
    assert lines[-2].split() == ["b", "5", "12", "0.1667", "0.2", "0.2"]
    assert lines[-1].startswith("and 1 more")
    table = pandas.read_csv("table.csv")
    assert (table["cluster"].tolist(), table["sparsest_cut"].tolist()) == (["'=a", "b"], [float("inf"), 0.2])
    assert run("table g.graph labels.txt -o -").out == Path("table.csv").read_text()
    rows = json.loads(run("table g.graph labels.txt --demands unit --json").out)["clusters"]
    assert [(row["demand"], row["sparsest_cut"]) for row in rows] == [(1, None), (5, 0.5)]


def test_the_table_takes_a_saved_result_but_no_hierarchy(run):
    run("decompose g.csv --phi 0.2 -o r.npz")
    assert len(json.loads(run("table g.csv r.npz --json").out)["clusters"]) == 2
    assert "It writes .csv, .tsv" in run("table g.csv r.npz -o table.npz", 2).err
    run("cluster g.csv -k 2 --save-hierarchy tree.npz")
    assert "many partitions" in run("table g.csv tree.npz", 2).err


def test_one_giant_cluster_points_to_the_other_commands(run):
    out = " ".join(run("decompose g.graph").out.split())
    assert all(text in out for text in ("6 of the 6 vertices", "gpu-expander sweep", "gpu-expander communities"))
    assert "sweep" not in run("decompose g.graph --phi 0.2").out
