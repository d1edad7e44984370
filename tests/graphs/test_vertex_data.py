"""Labels and demands reach the vertices that they are meant for, from files and from Python objects."""

import json
from pathlib import Path

import numpy as np
import pytest

import gpu_expander as gx
from gpu_expander.cli.main import main

from ..support import graphs
from ..support.optional import optional

igraph = optional("igraph")
nx = optional("networkx")
pd = optional("pandas")
pl = optional("polars")

NAMES = ["oak", "elm", "ash", "fir", "yew", "box"]
EDGES = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)]
NAMED = [(NAMES[u], NAMES[v]) for u, v in EDGES]
LABELS, DEMANDS = [4, 4, 4, 9, 9, 9], [1.0, 2.0, 3.0, 5.0, 8.0, 13.0]
ORDER = [3, 0, 5, 1, 4, 2]


def series(values, names=NAMES):
    return pd.Series(values, names).iloc[ORDER]


@pytest.fixture
def verify_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(names, labels, demands=None, flags="", status=0):
        Path("g.csv").write_text("source,target\n" + "".join(f"{names[u]},{names[v]}\n" for u, v in EDGES))
        Path("labels.csv").write_text(labels)
        Path("demands.csv").write_text(demands or "")
        flags += " --demands demands.csv" * bool(demands)
        assert main(f"verify g.csv labels.csv --phi 0.01 --json {flags}".split()) == status
        output = capsys.readouterr()
        return output.err if status else json.loads(output.out)

    return call


TABLES = {
    "index, names, values": lambda s: s.rename_axis("vertex").reset_index(name="result").to_csv(),
    "unknown headings": lambda s: s.rename_axis("tree").reset_index(name="result").to_csv(),
    "default headings": lambda s: s.reset_index().to_csv(),
    "index last": lambda s: pd.DataFrame({"result": s, "node": s.index, "": range(6)}).to_csv(index=False),
    "a series": lambda s: s.to_csv(),
    "values first": lambda s: pd.DataFrame({"result": s, "node": s.index}).to_csv(index=False),
    "names twice": lambda s: pd.DataFrame({"Id": s.index, "Label": s.index, "result": s}).to_csv(index=False),
    "index of names, and a copy": lambda s: pd.DataFrame({"name": s.index, "result": s}).to_csv(),
    "from R": lambda s: '"node" "result"\n' + "".join(f'"{k}" "{n}" {v}\n' for k, (n, v) in enumerate(s.items(), 1)),
}


@pytest.mark.parametrize("names", [NAMES, list(range(6)), list(range(1, 7))])
@pytest.mark.parametrize("table", TABLES)
def test_an_index_or_a_copy_of_the_names_is_never_the_values(verify_files, table, names):
    found = verify_files(names, TABLES[table](series(LABELS, names)), TABLES[table](series(DEMANDS, names)))
    assert (found["clusters"], found["epsilon"]) == (2, pytest.approx(2 / sum(DEMANDS)))


def test_several_candidates_are_listed_and_a_flag_chooses(verify_files):
    table = pd.DataFrame({"vertex": NAMES, "coarse": LABELS, "fine": [1, 1, 2, 3, 3, 3]}).to_csv()
    assert "'coarse', 'fine' with --label-column" in verify_files(NAMES, table, status=2)
    assert verify_files(NAMES, table, flags="--label-column fine")["clusters"] == 3
    assert "--demand-column" in verify_files(NAMES, table, table, "--label-column 3", status=2)
    found = verify_files(NAMES, table, table, "--label-column 3 --demand-column fine")
    assert found["epsilon"] == pytest.approx(2 / 13)
    assert found["read"]["demands"] == "'fine', by the vertices in 'vertex'"


def test_a_file_of_only_an_index_and_names_is_refused(verify_files):
    assert "none of labels" in verify_files(NAMES, pd.DataFrame({"vertex": NAMES}).to_csv(), status=2)


def test_the_summary_says_how_the_file_was_read(tmp_path, capsys):
    (tmp_path / "g").write_text("to;from;weight\na;b;2\n")
    assert main(["decompose", str(tmp_path / "g")]) == 0
    line = "read      an edge list: semicolons, header on line 1; source 'from', target 'to', weight 'weight'\n"
    assert capsys.readouterr().out.startswith(line)


def in_other_order():
    graph = nx.Graph()
    graph.add_nodes_from(NAMES[v] for v in ORDER)
    graph.add_edges_from(NAMED)
    return graph


@pytest.mark.parametrize(
    "labels",
    [
        lambda: series(LABELS),
        lambda: series(LABELS).astype("category"),
        lambda: pd.Series(LABELS),
        lambda: pl.Series(LABELS),
        lambda: iter(LABELS),
        lambda: (set(NAMES[k : k + 3]) for k in (3, 0)),
        lambda: {frozenset(NAMES[:3]), frozenset(NAMES[3:])},
        lambda: igraph.Graph.TupleList(NAMED[::-1]).community_fastgreedy().as_clustering(),
        lambda: gx.decompose(in_other_order(), 0.3),
    ],
)
def test_labels_in_python(labels):
    checked = gx.verify(NAMED, labels(), 0.3, "degree")
    assert (len(checked.clusters), checked.epsilon, bool(checked)) == (2, pytest.approx(1 / 7), True)


@pytest.mark.parametrize(("edges", "names"), [(NAMED, NAMES), (EDGES, range(6))])
def test_a_series_of_demands_goes_by_its_index(edges, names):
    assert gx.decompose(edges, 0.1, series(DEMANDS, names))._source.demands.tolist() == DEMANDS


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (pd.Series(LABELS, [*NAMES[:5], "ivy"]), "no label for vertex 'box'"),
        (pd.Series([*LABELS, 1], [*NAMES, "oak"]), "'oak' has more than one"),
        (pd.Series([*LABELS[:5], None], NAMES), "'box' is NaN or missing"),
        ([NAMES[:3], NAMES[2:]], "vertex 'ash' has more than one label: clusters 0 and 1 overlap"),
        (gx.decompose([(u.upper(), v.upper()) for u, v in NAMED], 0.3), "no label for vertex 'oak'"),
    ],
)
def test_labels_that_do_not_fit(labels, message):
    with pytest.raises(gx.InputError, match=message):
        gx.verify(NAMED, labels, 0.3)


def test_a_results_sinks_follow_the_names(no_search):
    graph = nx.relabel_nodes(nx.from_scipy_sparse_array(graphs.grid(24)), str)
    result = gx.decompose(graph, 0.015)
    assert "sinks" in result.certificates
    shuffled = nx.Graph()
    shuffled.add_nodes_from(np.random.default_rng(0).permutation(graph).tolist())
    shuffled.add_edges_from(graph.edges)
    assert gx.verify(shuffled, result)
