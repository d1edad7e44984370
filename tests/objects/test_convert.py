"""Graphs as Python users hold them."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx

from ..support import graphs
from ..support.optional import optional

igraph = optional("igraph")
nx = optional("networkx")
pandas = optional("pandas")
polars = optional("polars")
pyarrow = optional("pyarrow")
pairwise = optional("sklearn.metrics.pairwise")

EDGES = [(0, 1, 2.0), (1, 2, 0.5), (0, 3, 1.0), (2, 3, 4.0)]
MATRIX = graphs.from_pairs(4, *zip(*EDGES, strict=True))
TRIANGLES = [("a", "b"), ("b", "c"), ("a", "c"), ("x", "y"), ("y", "z"), ("x", "z"), ("c", "x")]


@pytest.mark.parametrize(
    "data",
    [
        *(MATRIX.asformat(layout) for layout in ("csr", "csc", "coo", "lil", "dok", "dia", "bsr")),
        sp.csr_matrix(MATRIX, dtype="float32"),
        MATRIX.toarray(),
        MATRIX.toarray().tolist(),
        EDGES,
        np.array(EDGES),
        tuple(map(np.array, zip(*EDGES, strict=True))),
        (np.array(EDGES)[:, :2].T.astype(int), np.array(EDGES)[:, 2]),
        gx.Graph(MATRIX),
    ],
)
def test_every_form_gives_the_same_graph(data):
    graph = gx.Graph(data)
    assert np.array_equal(graph.to_scipy().toarray(), MATRIX.toarray())
    assert (graph.num_vertices, graph.num_edges, graph.total_weight, graph.names) == (4, 4, 7.5, None)


@pytest.mark.filterwarnings("ignore::gpu_expander.InputWarning")
def test_networkx():
    graph = nx.Graph(TRIANGLES)
    graph.add_node((1, 2))
    graph["c"]["x"].update(weight=0.25, length=8)
    result = gx.decompose(graph, 0.2, dict.fromkeys(graph, 1))
    assert result.clusters() == [["a", "b", "c"], ["x", "y", "z"], [(1, 2)]]
    assert nx.community.is_partition(graph, result.clusters())
    assert result.cut_edges() == [("c", "x", 0.25)]
    assert result.contracted().to_scipy().toarray().tolist() == [[0, 0.25, 0], [0.25, 0, 0], [0, 0, 0]]
    assert [gx.Graph(graph, weight=name).total_weight for name in ("length", None)] == [14, 7]
    assert gx.Graph(nx.MultiGraph([(0, 1), (1, 0)])).total_weight == 2
    with pytest.raises(gx.InputError, match=r"directed.*symmetrize"):
        gx.Graph(nx.DiGraph(TRIANGLES))


def test_igraph():
    graph = igraph.Graph.TupleList([(*edge, 3.0) for edge in TRIANGLES], weights=True)
    assert gx.decompose(graph, 0.2).cut_edges() == [("c", "x", 3.0)]
    assert gx.Graph(igraph.Graph(5, [(0, 1)], directed=True), symmetrize=True).num_vertices == 5


def test_data_frames():
    frame = pandas.DataFrame({"WEIGHT": [1.5, 2], "year": [1999, 2000], "To": [2**63 + 1, 7], "From": [7, 9]})
    graph = gx.Graph(frame)
    assert (graph.names, graph.total_weight) == ([7, 9, 2**63 + 1], 3.5)
    assert gx.Graph(frame, weight="year").total_weight == 3999
    with pytest.raises(gx.InputError, match="edge 1 has a missing end"):
        gx.Graph(pandas.DataFrame({"source": ["a", None], "target": ["b", "c"]}))


FRAME = pandas.DataFrame(EDGES, columns=["u", "v", "weight"])
LABELLED = pandas.DataFrame(MATRIX.toarray())


@pytest.mark.parametrize(
    "data",
    [
        FRAME.reset_index(),
        FRAME.set_axis(["one", "other", "weight"], axis=1).reset_index(names="Unnamed: 0"),
        FRAME.assign(key=0, lanes=2).set_index(["u", "v", "key"]),
        FRAME.set_index("u"),
        FRAME.set_index(["u", "v"])["weight"],
        LABELLED,
        LABELLED[[2, 0, 3, 1]],
        LABELLED.iloc[[3, 1, 0, 2]].reset_index(),
        polars.from_pandas(FRAME),
        polars.from_pandas(FRAME).lazy().with_row_index(),
        pyarrow.Table.from_pandas(FRAME[["weight", "v", "u"]]),
    ],
)
def test_frames_in_every_layout(data):
    graph = gx.Graph(data)
    order = np.argsort(graph.names)
    assert np.array_equal(graph.to_scipy().toarray()[order][:, order], MATRIX.toarray())


def test_an_edge_index():
    assert (gx.Graph(np.array(MATRIX.nonzero())).to_scipy() != (MATRIX > 0)).nnz == 0


def test_torch_tensors():
    torch = pytest.importorskip("torch")
    dense, index = torch.tensor(MATRIX.toarray(), requires_grad=True), torch.tensor(np.array(MATRIX.nonzero()))
    weights = torch.tensor(MATRIX.data)
    for data in (dense, dense.bfloat16(), dense.to_sparse(), (index, weights), (index[0], index[1], weights)):
        assert np.array_equal(gx.Graph(data).to_scipy().toarray(), MATRIX.toarray())
    assert [gx.Graph(index[:, :count]).num_edges for count in (2, 3, 8)] == [2, 2, 4]
    assert gx.verify(index, torch.tensor([0, 0, 1, 1]), 0.1, torch.ones(4)).epsilon == 1


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_matrix_that_is_symmetric_up_to_rounding(backend, dtype):
    kernel = pairwise.rbf_kernel(np.random.default_rng(0).normal(size=(20, 3)).astype(dtype))
    kernel[3, 5] = np.nextafter(kernel[5, 3], 2)
    xp = gx.backends.get_backend(backend).xp
    graph = gx.Graph(xp.asarray(kernel))
    assert "up to rounding" in graph.notes[-1]
    assert np.array_equal(graph.to_scipy().toarray(), np.maximum(kernel, kernel.T) * (1 - np.eye(20)))
    kernel[3, 5] *= 1.001
    with pytest.raises(gx.InputError, match="not symmetric"):
        gx.Graph(xp.asarray(kernel))


@pytest.mark.parametrize(
    "data",
    [
        nx.Graph([(0, 1, {"km": 3})]),
        igraph.Graph([(0, 1)], edge_attrs={"km": [3]}),
        pandas.DataFrame({"source": [0], "target": [1], "km": [3]}),
    ],
)
def test_unused_and_misnamed_weights(data):
    assert gx.Graph(data).notes == ["read as unweighted; Graph(data, weight=...) can name one of 'km'"]
    assert gx.Graph(data, weight="km").total_weight == 3
    with pytest.raises(gx.InputError, match=r"'miles'.*'km'"):
        gx.Graph(data, weight="miles")


@pytest.mark.parametrize(("rule", "weights"), [(True, [3, 1]), ("max", [3, 1]), ("sum", [5, 1]), ("mean", [2.5, 0.5])])
def test_symmetrize(rule, weights):
    matrix = gx.Graph(sp.csr_array([[0, 2, 0], [3, 0, 1], [0, 0, 0]]), symmetrize=rule).to_scipy()
    assert [matrix[0, 1], matrix[2, 1]] == weights


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (sp.csr_array([[0, 1], [2, 0]]), r"entry \(0, 1\) is 1.0 but entry \(1, 0\) is 2.0.*symmetrize"),
        (sp.csr_array([[0, -1], [-1, 0]]), r"entry \(0, 1\) is -1.0, which is negative"),
        (np.array([[0, np.nan], [np.nan, 0]]), r"entry \(0, 1\) is nan"),
        (np.array([[np.inf, 0], [0, 0]]), r"entry \(0, 0\) is inf"),
        (sp.csr_array((2, 5)), "must be square"),
        (sp.csr_array([[0, 1j], [1j, 0]]), "real numbers"),
        (sp.coo_array((2**31, 2**31)), "32 bits"),
        ([(0, 1), (1, -2)], "edge 1 has the end -2"),
        ([(0, 1), (1, 2, 3)], "edge 1 is"),
        ([([0], [1])], "list cannot be read"),
        (polars.LazyFrame({"u": [0]}).select("v"), "LazyFrame cannot be read"),
        (pyarrow.table({"u": [0, None], "v": [1, 2]}), "edge 1 has a missing end"),
        (pandas.DataFrame(MATRIX.toarray(), list("abcd"), list("wxyz")), "different names"),
        ([(0, 1, 1e308), (0, 1, 1e308)], "more than a float can hold"),
    ],
)
def test_bad_graphs_name_an_entry(data, message):
    with pytest.raises(gx.InputError, match=message):
        gx.Graph(data)


@pytest.mark.parametrize("wrap", [list, np.array])
def test_the_keys_of_a_multigraph_are_no_weights(wrap):
    multigraph = nx.MultiGraph([(0, 1), (0, 1), (0, 1), (1, 2), (2, 3), (2, 3), (0, 3)])
    for _ in range(2):
        assert (gx.Graph(wrap(list(multigraph.edges))).to_scipy() != gx.Graph(multigraph).to_scipy()).nnz == 0
        multigraph.remove_edges_from([(0, 1, 0)])
    assert gx.Graph(wrap([(0, 1, 0), (1, 2, 0), (2, 3, 5), (3, 4, 0)])).total_weight == 5


def test_a_mask_is_never_ignored():
    dense = MATRIX.toarray()
    masked = np.ma.array(np.where(dense > 0, dense, 999), mask=dense == 0)
    for data in (masked, list(masked)):
        assert np.array_equal(gx.Graph(data).to_scipy().toarray(), dense)
    values = np.ma.array([1, 1, 2, 2], mask=[0, 0, 1, 0])
    for call in (
        lambda: gx.Graph(np.ma.masked_equal(np.array(EDGES), 4)),
        lambda: gx.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0], values),
        lambda: gx.decompose(MATRIX, demands=values),
        lambda: gx.verify(MATRIX, values, 0.1),
    ):
        with pytest.raises(gx.InputError, match="masked"):
            call()


def test_igraph_keeps_the_nodes_of_networkx():
    converted = igraph.Graph.from_networkx(nx.Graph(TRIANGLES))
    assert gx.decompose(converted, 0.3).clusters() == [["a", "b", "c"], ["x", "y", "z"]]
    assert gx.verify(TRIANGLES[::-1], igraph.VertexClustering(converted, [0, 0, 0, 1, 1, 1]), 0.3).epsilon == 1 / 7
    numbered = nx.Graph([(0, 3), (3, 1), (1, 0), (1, 2), (2, 4), (4, 5), (5, 2)])
    clustering = igraph.VertexClustering(igraph.Graph.from_networkx(numbered), [0, 0, 0, 1, 1, 1])
    for data in (list(numbered.edges), nx.to_scipy_sparse_array(numbered)):
        assert gx.verify(data, clustering, 0.3).epsilon == 1 / 7


def test_a_cross_table_of_two_sets_is_bipartite():
    users, items = pandas.Series(list("aabbcca")), pandas.Series(list("xyyzzxx"))
    graph = gx.Graph(pandas.crosstab(users, items))
    assert (graph.names, graph.num_edges, graph.total_weight) == (list("abcxyz"), 6, 7)
    assert gx.Graph(pandas.crosstab(users, items.replace("z", "a"))).names == list("abcxy")
    with pytest.raises(gx.InputError, match="one vertex or two"):
        gx.Graph(pandas.crosstab(pandas.Series([1, 2, 3]), pandas.Series([1, 1, 2])))
    with pytest.raises(gx.InputError, match="margins=False"):
        gx.Graph(pandas.crosstab(users, items, margins=True))


@pytest.mark.parametrize("function", [gx.decompose, gx.hierarchy])
def test_notes_are_warnings_at_the_callers_line_and_stay_on_the_result(function, tmp_path, recwarn):
    frame = FRAME.rename(columns={"weight": "km"})
    result = function(frame)
    ((category, file, message),) = [(each.category, each.filename, str(each.message)) for each in recwarn]
    assert (category, file, "'km'" in message) == (gx.InputWarning, __file__, True)
    result.save(tmp_path / "result.npz")
    assert result.notes == gx.load(tmp_path / "result.npz").notes == function(gx.Graph(frame)).notes == (message,)
    assert len(recwarn) == 1


def test_no_optional_library_is_imported():
    script = (
        "import sys, gpu_expander.cli.main, gpu_expander as gx; gx.decompose([(0, 1)], backend='numpy');"
        "print(*{'networkx', 'igraph', 'pandas', 'pyarrow', 'matplotlib', 'cupy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "\n"


@pytest.mark.parametrize("library", ["networkx", "igraph"])
def test_weights_that_are_numbers_held_as_text(library):
    def graph_of(texts):
        edges = [(u, v, text) for (u, v, _), text in zip(EDGES, texts, strict=True)]
        if library == "igraph":
            return igraph.Graph([edge[:2] for edge in edges], edge_attrs={"length": texts})
        return nx.MultiGraph([(u, v, {"length": text}) for u, v, text in edges])

    found = gx.Graph(graph_of(["2", " 0.5", 1, "4e0"]), weight="length")
    assert np.array_equal(found.to_scipy().toarray(), MATRIX.toarray())
    for bad, message in (("far", "an edge has 'far'"), ("nan", "nan"), ("-1", "-1")):
        with pytest.raises(gx.InputError, match=message):
            gx.Graph(graph_of(["2", "0.5", bad, "4"]), weight="length")
