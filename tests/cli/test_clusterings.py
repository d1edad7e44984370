"""Other tools' clusterings in, and labels out in the format that their name says."""

import gzip
import json
import os
from pathlib import Path

import numpy as np
import pytest

import gpu_expander as gx

from ..support.optional import optional
from .conftest import NAMED

nx = optional("networkx")
pandas = optional("pandas")

NAMES = ["=1+1", "-5", "a,b", "#x", "007", "Zoë"]
"""Those of g.csv, which has two triangles, as g.graph has."""


def sizes(run, arguments):
    """Of the clusters that ``table`` finds, with their demands, which tell the triangles from any other split."""
    run(f"table {arguments} -o sizes.csv")
    table = pandas.read_csv("sizes.csv")
    return sorted(zip(table["size"], (table["demand"] * table["outer_conductance"]).round(), strict=True))


TRIANGLES = [(3, 1), (3, 1)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("snap.cmty.txt", "# Communities\n1\t2\t3\n4\t5\t6\n"),
        ("out.mcl", "6 5 4\r\n3 1 2\r\n"),
        ("g.clu", "# v2.7\n# node_id module flow\n3 1 0.2\n4 2 0.2\n1 1 0.1\n2 1 0.1\n5 2 0.1\n6 2 0.1\n"),
        ("pajek.clu", "*Vertices 6\n1\n1\n1\n2\n2\n2\n"),
        ("lists.json", "[[1, 2, 3], [4, 5, 6]]"),
        ("named.json", '{"left": ["1", "2", "3"], "right": ["4", "5", "6"]}'),
        ("labels.json", '{"6": "b", "5": "b", "4": "b", "3": "a", "2": "a", "1": "a"}'),
    ],
)
def test_other_tools_files(run, name, text):
    Path(name).write_text(text)
    Path("packed.gz").write_bytes(gzip.compress(text.encode()))
    assert sizes(run, f"g.graph {name}") == sizes(run, "g.graph packed.gz") == TRIANGLES
    run(f"verify g.graph {name} --phi 0.3")
    assert json.loads(run(f"decompose g.graph --within {name} --json").out)["kept_whole"] == 2


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n",
        "1 0\n2 0\n3 0\n",
        "1,a\n2,a\n3,a\n4,\n5,NaN\n6,-1\n",
        "0\n0\n0\nnan\n-1\n-1\n",
        '{"1": 0, "2": 0, "3": 0, "4": null}',
    ],
)
def test_unlabelled_vertices_stand_alone_and_are_counted(run, text):
    Path("l.txt").write_text(text)
    assert sizes(run, "g.graph l.txt --unlabelled alone") == [(1, 2), (1, 2), (1, 3), (3, 1)]
    assert json.loads(run("verify g.graph l.txt --phi 0.1 --unlabelled alone --json").out)["unlabelled"] == 3


def test_without_the_flag_a_missing_vertex_is_refused_and_minus_one_is_a_label(run):
    Path("l.txt").write_text("1 0\n2 0\n3 0\n")
    assert "--unlabelled alone" in run("table g.graph l.txt", 2).err
    Path("l.txt").write_text("0\n0\n0\n-1\n-1\n-1\n")
    assert "--unlabelled alone" in run("table g.graph l.txt").err
    assert sizes(run, "g.graph l.txt") == TRIANGLES


def test_pairs_may_be_clusters_or_a_table(run):
    Path("l.txt").write_text("1 2\n3 4\n")
    assert "--label-format" in run("table g.graph l.txt --unlabelled alone").err
    assert [size for size, _ in sizes(run, "g.graph l.txt --unlabelled alone --label-format groups")] == [1, 1, 2, 2]
    assert len(sizes(run, "g.graph l.txt --unlabelled alone --label-format table")) == 6


@pytest.mark.parametrize("text", ["1 2 3 4\n4 5 6\n", "[[1, 2, 3, 4], [4, 5, 6]]"])
def test_overlaps_are_refused_with_a_vertex(run, text):
    Path("l.txt").write_text(text)
    assert "'4'" in run("table g.graph l.txt", 2).err


@pytest.mark.parametrize(
    "labels", [[0, 0, 0, np.nan, -1, None], {0: "a", 1: "a", 2: "a", 3: ""}, [{0, 1, 2}], pandas.Series([5, 5, 5])]
)
def test_unlabelled_in_python(labels):
    path = [(v, v + 1) for v in range(5)]
    table = gx.cluster_table(path, labels, unlabelled="alone")
    assert (sorted(table["size"]), table.unlabelled) == ([1, 1, 1, 3], 3)
    assert gx.verify(path, labels, 0.1, unlabelled="alone").unlabelled == 3
    assert gx.decompose(path, within=labels, unlabelled="alone").num_clusters == 4
    with pytest.raises(gx.InputError, match="unlabelled"):
        gx.verify(path, labels, 0.1)


@pytest.mark.parametrize("graph", ["g.csv", "g.graph"])
@pytest.mark.parametrize(
    "suffix",
    ["csv", "tsv", "txt", "csv.gz", "tsv.bz2", "txt.xz", "csv.zip", "json", "npy", "parquet", "graphml", "own"],
)
def test_each_output_reads_back(run, graph, suffix):
    run(f"decompose {graph} --phi 0.2 -o x.{suffix}")
    assert sizes(run, f"{graph} x.{suffix}") == TRIANGLES


def test_other_libraries_read_the_outputs(run):
    for suffix in ("csv.gz", "json", "npy", "parquet", "graphml"):
        run(f"decompose g.csv --phi 0.2 -o x.{suffix}")
    expected, drawn = dict(zip(NAMES, [0, 0, 0, 1, 1, 1], strict=True)), nx.read_graphml("x.graphml")
    assert json.loads(Path("x.json").read_text()) == dict(drawn.nodes(data="cluster")) == expected
    assert dict(pandas.read_parquet("x.parquet").to_numpy().tolist()) == expected
    assert np.load("x.npy").tolist() == pandas.read_csv("x.csv.gz")["cluster"].tolist() == [*expected.values()]
    assert drawn.number_of_edges() == NAMED.count("\n") - 1


@pytest.mark.parametrize("name", ["x.xlsx", "x.h5", "x.gexf", "x.npz.gz", "x.csv.zst"])
def test_another_known_format_is_refused_before_anything_is_read(run, name):
    Path("damaged.graph").write_text("6 7\n")
    assert "cannot write" in run(f"decompose damaged.graph -o {name}", 2).err
    assert not os.path.exists(name)


def test_a_saved_result_serves_a_graph_that_has_gained_a_vertex(run):
    edges = "a b\nb c\na c\nc d\nd e\ne f\nd f\n"
    Path("old.txt").write_text(edges)
    Path("new.txt").write_text("x a\n" + edges)
    run("decompose old.txt --phi 0.2 -o r.npz")
    assert "--unlabelled alone" in run("decompose new.txt --within r.npz", 2).err
    for line in ("decompose new.txt --within r.npz", "verify new.txt r.npz"):
        found = json.loads(run(f"{line} --unlabelled alone --json").out)
        assert (found["clusters"], found["phi"], found["unlabelled"]) == (3, 0.2, 1)


def test_a_saved_hierarchy_serves_the_same_edges_in_another_order(run):
    edges = ["a b\n", "b c\n", "a c\n", "c d\n", "d e\n", "e f\n", "d f\n"]
    Path("one.txt").write_text("".join(edges))
    Path("other.txt").write_text("".join(edges[v] for v in (3, 5, 0, 1, 2, 4, 6)))
    run("cluster one.txt -k 2 --save-hierarchy h.npz")
    run("cluster other.txt -k 2 --hierarchy h.npz -o l.json")
    assert json.loads(Path("l.json").read_text()) == dict(zip("abcdef", [0, 0, 0, 1, 1, 1], strict=True))
    assert ".npz" in run("cluster one.txt -k 2 --save-hierarchy h.csv", 2).err


def test_bare_labels_are_refused_where_the_file_lists_its_ids_in_another_order(run):
    nodes = "".join(f'<node id="{v}"/>' for v in (2, 0, 1))
    Path("g.graphml").write_text(f'<graphml><graph>{nodes}<edge source="0" target="1"/></graph></graphml>')
    Path("l.txt").write_text("5\n7\n7\n")
    assert "needs its vertex's name" in run("table g.graphml l.txt", 2).err


@pytest.mark.parametrize("output", ["l.csv", "l.txt.gz", "l.parquet", "l.graphml", "-"])
def test_a_name_that_cannot_be_written_is_refused_before_the_work(run, monkeypatch, output):
    Path("odd.json").write_text('[["\\ud800", "a"], ["a", "b"]]')
    run("decompose odd.json -o l.json")
    assert "\ud800" in json.loads(Path("l.json").read_text())
    monkeypatch.setattr("gpu_expander.cli.commands.decompose", None)
    assert r"'\ud800'; write .json" in run(f"decompose odd.json -o {output}", 2).err
