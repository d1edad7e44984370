"""Text in many shapes is read rightly, read with a note that names the other reading, or refused by name."""

import io
import pickle

import numpy as np
import pytest

import gpu_expander as gx
from gpu_expander.io.recognising.formats import TABLE

from ..support.files import assert_same, count_refusals, edges_of, example, frame, lines, read, written
from ..support.optional import optional

nx = optional("networkx")
pd = optional("pandas")


def r_table(graph):
    rows = (f'"{k}" "{u}" "{v}" {w}\n' for k, (u, v, w) in enumerate(graph.edges(data="weight"), 1))
    return '"V1" "V2" "V3"\n' + "".join(rows)


def shuffled_adjacency(graph):
    return nx.to_pandas_adjacency(graph)[sorted(graph, key=str, reverse=True)]


WEIGHTED = {
    "labelled matrix": lambda g: nx.to_pandas_adjacency(g).to_csv(),
    "labelled matrix, other column order": lambda g: shuffled_adjacency(g).to_csv(sep="\t"),
    "matrix with empty cells": lambda g: nx.to_pandas_adjacency(g, nonedge=np.nan).to_csv(sep=";", decimal=","),
    "matrix from R": lambda g: nx.to_pandas_adjacency(g).to_csv(sep=" ", index_label=False),
    "matrix with a header alone": lambda g: nx.to_pandas_adjacency(g).to_csv(index=False),
    "NetworkX's dictionaries": lambda g: written(lambda file: nx.write_edgelist(g, file)),
    "pandas' index": lambda g: frame(g).to_csv(),
    "pandas' index, unknown headings": lambda g: frame(g, "one", "other", "weight").to_csv(),
    "pandas' index, saved twice": lambda g: pd.read_csv(io.StringIO(frame(g).to_csv())).to_csv(),
    "pandas' default headings": lambda g: frame(g, 0, 1, 2).to_csv(),
    "R's row names": r_table,
    "an id column": lambda g: frame(g, "gene_a", "gene_b", "score").to_csv(index_label="edge_id"),
    "a commented header": lambda g: "#weight\ttarget\tsource\n" + lines(g, "{2}\t{1}\t{0}"),
    "counts": lambda g: f"{len(g)} {g.size()}\n" + lines(g, "{} {} {}"),
}
UNWEIGHTED = {
    "adjacency list": lambda g: written(lambda file: nx.write_adjlist(g, file)),
    "full adjacency list": lambda g: "".join(f"{u}: {', '.join(map(str, g[u]))}\n" for u in g),
    "SIF": lambda g: lines(g, "{}\tpp\t{}"),
    "SIF with several targets": lambda g: "".join(f"{u} binds {' '.join(map(str, g[u]))}\n" for u in g),
    "empty dictionaries": lambda g: written(lambda file: nx.write_edgelist(g, file)),
    "counts on two lines": lambda g: f"{len(g)}\n{g.size()}\n" + lines(g, "{} {}"),
    "counts like an edge": lambda g: f"{len(g)} {g.size()}\n" + lines(g, "{} {}"),
    "Unix times": lambda g: "".join(f"{u} {v} {1_600_000_017 + 61 * k}\n" for k, (u, v) in enumerate(g.edges)),
}


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("shape", WEIGHTED | UNWEIGHTED)
def test_shapes_that_other_tools_write(shape, named):
    for seed in range(8):
        expected = example(seed, named, shape in WEIGHTED)
        assert_same(read((WEIGHTED | UNWEIGHTED)[shape](expected)), expected)


@pytest.mark.parametrize("n", [3, 4, 5, 40, 260])
@pytest.mark.parametrize(("form", "separator"), [("%d", ","), ("%.18e", " ")])
def test_bare_matrices(n, form, separator):
    upper = np.triu(np.random.default_rng(n).random((n, n)) < 0.3, 1) | np.eye(n, k=1, dtype=bool)
    matrix = upper + upper.T
    graph = read(written(lambda file: np.savetxt(file, matrix, form, separator)))
    assert np.array_equal(graph.to_scipy().toarray(), matrix)


RING = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 3)]


def ring(line):
    return "".join(line.format(u, v, k) + "\n" for k, (u, v) in enumerate(RING))


@pytest.mark.parametrize(
    ("text", "sizes", "note", "options", "other_sizes"),
    [
        ("left hand\n" + ring("v{} v{}"), (5, 6), "header; --no-header", {"header": False}, (7, 7)),
        ("a b\nc d\ne f\n", (6, 3), "if it is a header, pass --header", {"header": True}, (4, 2)),
        ("5 6\n" + ring("{} {}"), (5, 6), "counts.*--no-header", {"header": False}, (7, 7)),
        (ring("{2},{0},{1},1.5"), (5, 6), "index; --source 1 --target 2", {"source": "1", "target": "2"}, (6, 1)),
        ("5,1\n1.0,2\n2.0,5\n", (3, 3), "1 and 1.0 .*--ids text", {"ids": "text"}, (5, 3)),
        ("a,1\n1.0,b\n", (4, 2), "1 and 1.0 apart; --ids number", {"ids": "number"}, (3, 2)),
        ("0 1 1\n1 0 1\n1 1 0\n", (3, 3), "--format edgelist", {"format": "edgelist"}, (2, 1)),
        ("3 3\n2 3\n1 3\n1 2\n", (3, 3), "METIS.*--format edgelist", {"format": "edgelist"}, (3, 3)),
    ],
)
def test_a_note_names_the_other_reading_and_its_flag_gives_it(text, sizes, note, options, other_sizes):
    graph, other = read(text), read(text, **options)
    assert (graph.num_vertices, graph.num_edges) == sizes
    assert pd.Series(graph.notes).str.contains(note).any(), graph.notes
    assert (other.num_vertices, other.num_edges) == other_sizes


def test_times_are_weights_only_on_request():
    text = ring("{} {} 170000001{}")
    assert read(text).total_weight == 6
    assert "--weight 3" in read(text).notes[0]
    assert read(text, weight="3").total_weight == 6 * 1_700_000_010 + 15


@pytest.mark.parametrize("line", ["{} {}", "{}\t{}\t2.5", "n{},n{}", "n{} n{} 7"])
def test_plain_edge_lists_get_no_note(line):
    for seed in range(20):
        assert read(lines(example(seed, named=False), line)).notes == []


@pytest.mark.parametrize("text", ["7 6\n6 5\n5 4\n4 3\n3 2\n2 1\n1 0\n", "2 3 1\n1 2 3\n1 3 5\n"])
def test_an_edge_that_only_happens_to_fit_as_counts_stays_an_edge(text):
    assert read(text).num_edges == text.count("\n")


def test_small_edge_lists_of_names_are_no_matrices():
    assert edges_of(read("a b\nb a\n")) == {("a", "b", 1)}
    assert edges_of(read("a b 1\nb c 2\nc a 3\n")) == {("a", "b", 1), ("b", "c", 2), ("a", "c", 3)}


def test_a_windows_code_page_keeps_its_names():
    graph = read("von;nach\r\nKöln;Besançon\r\nBesançon;Œuilly\r\nŒuilly;Köln\r\n".encode("cp1252"), header=True)
    assert graph.names == ["Köln", "Besançon", "Œuilly"]
    assert "cp1252" in graph.notes[0]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:00ff\nsize 12\n", "Git LFS"),
        ("// roads\nstrict graph G {\n a -- b;\n}\n", "Graphviz"),
        ("nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b\n", "GDF"),
        ("1 ash\n2 elm\n3 oak\n#\n1 2\n2 3\n", "TGF"),
        ("# a\nb\nc\n# b\nc\n", "LGL"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("[(0, 1), (1, 2)]\n", "tuples"),
        ("{0: [1, 2], 1: [2]}\n", "dictionary"),
        ("<!DOCTYPE html>\n<html><body>edges.csv</body></html>", "HTML"),
        ("p cnf 3 2\n1 -3 0\n2 3 0\n", "CNF"),
        (">>graph6<<IheA@GUAo\n", "graph6"),
        ('<graph\n xmlns="http://www.cs.rpi.edu/XGMML">\n<node id="1"/>\n</graph>\n', "XGMML"),
        (b"ARROW1\0\0\xff\xff", "Feather"),
        (b"SQLite format 3\0\x10\0", "SQLite"),
        (b"RDX3\nX\n\0\0\0\3", "R data"),
        (b"\xe2\x9b\xbe gt\1\0", "or gt"),
        (pickle.dumps([(0, 1)]), "pickle"),
        (b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        (b"\x28\xb5\x2f\xfd\0", "zstd"),
        ('{"a": 1}', "neither node-link"),
        ("kind,year,p,q\nx,1999,ash,elm\ny,2001,elm,oak\nx,2003,oak,ash\n", "--source and --target"),
        (",a,b,c\na,0,1,2\nb,1,0,x\nc,2,1,0\n", "line 3: the entry 'x'"),
        (",a,b,c\n,km,km,km\na,0,1,2\nb,1,0,4\nc,2,4,0\n", "must be a square"),
        ("9 40\n" + ring("{} {} 1"), "counts.*cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_other_formats_are_refused_by_name(data, message):
    with pytest.raises(gx.InputError, match=message):
        read(data)


def test_every_readable_format_is_in_the_manual(pytestconfig):
    manual = (pytestconfig.rootpath / "docs/files.md").read_text()
    assert [each.name for each in TABLE if each.name and f"`{each.name}`" not in manual] == []


@pytest.mark.parametrize("shape", WEIGHTED | UNWEIGHTED)
def test_damage_gives_a_graph_or_an_input_error(shape):
    clean = (WEIGHTED | UNWEIGHTED)[shape](example(0, weighted=shape in WEIGHTED))
    assert count_refusals(clean.encode() if isinstance(clean, str) else clean, 60) > 0


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("is_weighted", [False, True])
def test_a_metis_file_that_is_cut_short_is_never_an_edge_list(seed, is_weighted):
    graph = (
        nx.random_regular_graph(3, 30, seed) if seed % 2 else nx.connected_watts_strogatz_graph(30, 2, 0.3, seed=seed)
    )
    rows = [" ".join(f"{u + 1}" + " 2" * is_weighted for u in graph[v]) + "\n" for v in range(30)]
    header = f"30 {graph.number_of_edges()}{' 1' * is_weighted}\n"
    assert read(header + "".join(rows)).num_edges == graph.number_of_edges()
    for kept in range(8, 30):
        with pytest.raises(gx.InputError, match="line"):
            read(header + "".join(rows[:kept]))
