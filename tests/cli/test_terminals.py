"""Files of terminals."""

import json
from pathlib import Path

import pytest

import gpu_expander as gx


@pytest.mark.parametrize(
    ("text", "demands"),
    [
        ("1\n6\n", [1, 0, 0, 0, 0, 1]),
        ("# ends\r\n6\r\n\r\n1\r\n", [1, 0, 0, 0, 0, 1]),
        ("1 2.5\n6\n", [2.5, 0, 0, 0, 0, 1]),
        ("vertex,demand\n2,3\n5,0.5\n", [0, 3, 0, 0, 0.5, 0]),
        ("vertex\n3\n4\n", [0, 0, 1, 1, 0, 0]),
    ],
)
def test_a_name_on_each_line_perhaps_with_a_demand(run, text, demands):
    Path("t.txt").write_text(text)
    assert "2 terminals" in run("decompose g.graph --terminals t.txt --phi 0.3 -o r.npz").out
    assert gx.load("r.npz")._source.demands.tolist() == demands


def test_names_may_hold_any_characters(run):
    Path("t.txt").write_text("a,b\n#x\nZoë\n", encoding="utf-8")
    assert "3 terminals" in run("decompose g.csv --terminals t.txt").out


def test_every_command_with_demands_takes_them(run):
    Path("t.txt").write_text("1\n6\n")
    assert json.loads(run("decompose g.graph --terminals t.txt --phi 1.5 -o l.txt --json").out)["clusters"] == 2
    for line in ("verify g.graph l.txt --phi 9", "table g.graph l.txt", "sweep g.graph", "cluster g.graph -k 2"):
        assert "2 terminals" in "".join(run(f"{line} --terminals t.txt"))


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("terminals", "1\n\n9\n", "line 3"),
        ("terminals", "1\n6 -2\n", "line 2"),
        ("terminals", "1\n6\n1\n", "line 3"),
        ("demands", "1 1\n6 1\n", "--terminals"),
    ],
)
def test_refusals_name_the_place_or_the_way(run, flag, text, message):
    Path("t.txt").write_text(text)
    assert message in run(f"decompose g.graph --{flag} t.txt", 2).err
