"""No vertex is taken for another, whichever way a graph, a subset or a partition names it."""

import io
import json
import pickle
from collections import Counter, defaultdict

import numpy as np
import pytest

import gpu_expander as gx

from ..support.optional import optional

igraph, nx, pd, pl, pa = map(optional, ("igraph", "networkx", "pandas", "polars", "pyarrow"))

TRIANGLES = [("a", "b"), ("b", "c"), ("a", "c"), ("c", "d"), ("d", "e"), ("e", "f"), ("d", "f")]
SHUFFLED = [(0, 5), (5, 3), (2, 4), (0, 2), (4, 0), (1, 3), (1, 5)]
"""The triangles 0, 2, 4 and 1, 3, 5."""
BUSES = pd.DataFrame({"source": [1, 2, 1, 3, 4, 5, 4, 6, 7], "target": [2, 3, 3, 4, 5, 6, 6, 7, 4]})


def frame(edges):
    return pd.DataFrame(edges, columns=["source", "target"])


def has_both_triangles(graph, labels, **options):
    return gx.cluster_table(graph, labels, **options)["outer_conductance"] == pytest.approx([1 / 7] * 2)


def from_text(text):
    return gx.read_graph(io.StringIO(text))


SOURCES = {
    "pandas": frame,
    "text in a frame": lambda edges: frame(edges).astype(str),
    "floats in a frame": lambda edges: frame(edges).astype(float),
    "polars": lambda edges: pl.from_pandas(frame(edges)),
    "pyarrow": lambda edges: pa.Table.from_pandas(frame(edges)),
    "rows of text": lambda edges: [(str(u), str(v)) for u, v in edges],
    "csv": lambda edges: from_text(frame(edges).to_csv(index=False)),
    "floats in a file": lambda edges: from_text(frame(edges).astype(float).to_csv(index=False)),
    "graphml": lambda edges: from_text("\n".join(nx.generate_graphml(nx.Graph(edges)))),
    "gexf": lambda edges: from_text("\n".join(nx.generate_gexf(nx.Graph(edges)))),
    "gml": lambda edges: from_text("\n".join(nx.generate_gml(nx.Graph(edges)))),
    "json": lambda edges: from_text(json.dumps(nx.node_link_data(nx.Graph(edges), edges="links"))),
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("ids", [range(6), [-20, -3, 2, 10, 11, 100]])
def test_integer_ids_come_in_numeric_order(source, ids):
    graph = gx.Graph(SOURCES[source]([(ids[u], ids[v]) for u, v in SHUFFLED]))
    assert list(map(float, graph.names)) == list(ids)
    assert (graph.to_scipy() != gx.Graph(SHUFFLED).to_scipy()).nnz == 0


def test_a_library_graph_keeps_the_order_of_its_nodes():
    graph = nx.Graph(SHUFFLED)
    result = gx.decompose(graph, 0.2)
    assert dict(zip(graph, result.labels.tolist(), strict=True)) == result.labels_by_name()
    assert result.labels_by_name() == {0: 0, 2: 0, 4: 0, 1: 1, 3: 1, 5: 1}


def clustering(edges, membership):
    return igraph.VertexClustering(igraph.Graph(edges), membership)


@pytest.mark.parametrize("make", [frame, nx.Graph, SOURCES["csv"]])
@pytest.mark.parametrize("step", [1, 7])
def test_the_numbers_of_an_igraph_clustering_are_ids(make, step):
    edges = [(step * u, step * v) for u, v in SHUFFLED]
    assert has_both_triangles(make(edges), clustering(edges, [v // step % 2 for v in range(5 * step + 1)]))


@pytest.mark.parametrize("edges", [SHUFFLED, TRIANGLES, [(u + 1, v + 1) for u, v in SHUFFLED]])
def test_they_are_positions_if_the_edges_say_so(edges):
    graph = nx.Graph(edges)
    exported = igraph.Graph.Adjacency(nx.to_numpy_array(graph).astype(int).tolist(), mode="undirected")
    assert has_both_triangles(graph, exported.community_fastgreedy().as_clustering())
    assert has_both_triangles(nx.to_scipy_sparse_array(graph), gx.communities(graph))
    updated = gx.decompose(graph, 0.01, within=gx.communities(nx.to_scipy_sparse_array(graph)))
    assert len(updated.cut_edges()) == 1


def test_a_clustering_that_fits_in_no_way_is_refused():
    other = [(0, 3), (0, 4), (1, 3), (1, 4), (2, 5), (0, 5), (1, 5)]
    with pytest.raises(gx.InputError, match=r"neither by name nor by position.*membership"):
        gx.cluster_table(TRIANGLES, clustering(other, [0, 0, 0, 1, 1, 1]))
    with pytest.raises(gx.InputError, match=r"only numbered.*to_numpy"):
        gx.cluster_table(SHUFFLED, pd.Series([0, 1, 0, 1, 0, 1], list("fadbec")))


@pytest.mark.parametrize("names", [list("abcdef"), list(range(6)), list(range(1, 7))])
@pytest.mark.parametrize(
    "shape",
    [
        lambda table: table,
        lambda table: table[["partition", "vertex"]],
        lambda table: table.set_axis(["gene", "found"], axis=1),
        lambda table: table.set_index("vertex"),
        lambda table: table.set_index("vertex").rename_axis(None).assign(score=0.5),
        pl.from_pandas,
        lambda table: pa.Table.from_pandas(table, preserve_index=False),
    ],
)
def test_a_frame_of_labels(names, shape):
    table = pd.DataFrame({"vertex": [names[v] for v in (5, 0, 3, 1, 4, 2)], "partition": [9, 4, 9, 4, 9, 4]})
    edges = [tuple(names["abcdef".index(end)] for end in edge) for edge in TRIANGLES]
    assert has_both_triangles(frame(edges), shape(table))


@pytest.mark.parametrize(
    "subset",
    [
        pd.Series([1, 2, 3]),
        pd.Series([1.0, 2.0, 3.0]),
        pd.Series([1, 2, 3], dtype="category"),
        pd.Index([3, 1, 2]),
        pl.Series([1, 2, 3]),
        pa.array([1, 2, 3]),
        np.array([0, 1, 2]),
        np.array([4, 5, 6, 7]),
        {v: v < 4 for v in range(7, 0, -1)},
        pd.Series([v < 4 for v in range(7, 0, -1)], range(7, 0, -1)),
    ],
    ids=lambda subset: type(subset).__name__,
)
def test_subsets(subset):
    for graph in (BUSES, from_text(BUSES.to_csv(index=False))):
        assert gx.sparsity(graph, subset) == pytest.approx(1 / 7)


def test_integers_that_may_be_names_or_numbers_are_refused_with_both_ways():
    graph, array = gx.Graph(BUSES), np.array([1, 2, 3])
    with pytest.raises(gx.InputError, match=r"array\.tolist\(\).*graph\.names\[v\] for v in array"):
        gx.sparsity(graph, array)
    assert gx.sparsity(graph, array.tolist()) == pytest.approx(1 / 7)
    assert gx.sparsity(graph, [graph.names[v] for v in array]) == pytest.approx(5 / 9)
    with pytest.raises(gx.InputError, match="may be the vertex of that name"):
        gx.cluster_table(nx.Graph(SHUFFLED), [np.array([0, 2, 4]), np.array([1, 3, 5])])
    path = frame([(1, 2), (2, 3)])
    with pytest.raises(gx.InputError, match=r"pass \[2\]"):
        gx.rooted_tree_cut(path, 0.1, root=2)
    assert len(gx.rooted_tree_cut(path, 0.01, root=[2])) == 0


def test_cuts_and_witnesses_know_their_names():
    witness, cut = gx.verify(BUSES, [0] * 7, phi=0.5).witnesses[0], gx.sparsity_bounds(BUSES).cut
    vertices, sparsity = pickle.loads(pickle.dumps(witness))
    assert (vertices.tolist(), sparsity) == ([0, 1, 2], pytest.approx(1 / 7))
    backwards = nx.Graph(BUSES.to_numpy()[::-1].tolist())
    for side in (witness, cut):
        assert side.names == pickle.loads(pickle.dumps(side)).names == [1, 2, 3]
        assert gx.sparsity(BUSES, side) == gx.sparsity(backwards, side) == pytest.approx(1 / 7)
    assert gx.balanced_cut_prune(BUSES, 0.2).names == ([4, 5, 6, 7], [1, 2, 3])


def test_labels_by_name():
    tree, expected = gx.hierarchy(TRIANGLES), dict(zip("abcdef", [0, 0, 0, 1, 1, 1], strict=True))
    assert tree.labels_by_name(0) == tree.normalized_cut(2).labels_by_name() == expected


def test_other_graphs_and_values_on_the_same_vertices_go_by_name():
    edges = [("a", "b", 1.0), ("b", "c", 5.0), ("c", "d", 9.0)]
    assert gx.sparsifier_alpha(edges, edges[::-1]) == pytest.approx(1)
    forest = gx.low_stretch_tree(edges, gx.Graph(edges[::-1]))
    sums = forest.subtree_sums(pd.Series([8, 4, 2, 1], list("dcba")))
    assert sums.tolist() == forest.subtree_sums([1, 2, 4, 8]).tolist()


@pytest.mark.parametrize(("demands", "new"), [(None, None), ("unit", 1), ({"a", "b", "e", "f"}, 0)])
def test_a_graph_that_has_gained_a_vertex(demands, new):
    earlier, grown = gx.decompose(TRIANGLES, 0.6, demands), [("new", "a"), *TRIANGLES]
    with pytest.raises(gx.InputError, match=r"no label for vertex 'new'.*alone"):
        gx.decompose(grown, within=earlier)
    result = gx.decompose(grown, within=earlier, unlabelled="alone")
    assert (result.clusters(), result.phi) == ([["new"], *earlier.clusters()], 0.6)
    assert new is None or result._source.demands.tolist() == [new, *earlier._source.demands]
    checked = gx.verify(grown, earlier, unlabelled="alone")
    assert (bool(checked), checked.unlabelled) == (True, 1)
    assert gx.cluster_table(grown, earlier, unlabelled="alone")["size"].tolist() == [3, 3, 1]


def test_a_new_vertex_among_numbers_or_uneven_demands():
    result = gx.decompose([*SHUFFLED, (6, 0)], within=gx.decompose(SHUFFLED, 0.2), unlabelled="alone")
    assert result.clusters() == [[0, 2, 4], [1, 3, 5], [6]]
    with pytest.raises(gx.InputError, match="no demand for the new vertex 6"):
        gx.decompose([*SHUFFLED, (6, 0)], within=gx.decompose(SHUFFLED, 0.1, range(1, 7)), unlabelled="alone")


@pytest.mark.parametrize(
    ("given", "demands"),
    [
        ({"f": 2, "a": 3}, [3, 0, 0, 0, 0, 2]),
        (pd.Series({"f": 2, "a": 3}), [3, 0, 0, 0, 0, 2]),
        (Counter("faafa"), [3, 0, 0, 0, 0, 2]),
        (defaultdict(lambda: 1, a=3), [3, 1, 1, 1, 1, 1]),
        (pd.DataFrame({"site": ["f", "a"], "lat": [51.5, 48.9], "demand": [2, 3]}), [3, 0, 0, 0, 0, 2]),
        (pd.DataFrame({"where": ["f", "a"], "kind": ["port", "depot"]}), [1, 0, 0, 0, 0, 1]),
        (pd.Series(["f", "a"]), [1, 0, 0, 0, 0, 1]),
        (pd.Index(["f", "a"]), [1, 0, 0, 0, 0, 1]),
        (["f", "a"], [1, 0, 0, 0, 0, 1]),
    ],
)
def test_terminals(given, demands):
    assert gx.decompose(TRIANGLES, 0.1, given)._source.demands.tolist() == demands


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": 1, "z": 1}, "'z'"),
        (Counter("az"), "'z'"),
        (pd.Series([1, 2]), r"set\(series\).*dict\(series\)"),
        (pd.DataFrame({"name": ["f", "a"], "lat": [51.5, 48.9]}), r"dict\(zip.*set\(vertices\)"),
        (pd.DataFrame({"lat": [51.5, 48.9]}, ["f", "a"]), r"dict\(zip.*set\(vertices\)"),
    ],
)
def test_terminals_that_are_not_clear(given, message):
    with pytest.raises(gx.InputError, match=message):
        gx.decompose(TRIANGLES, 0.1, given)


@pytest.mark.parametrize(
    "data",
    [
        frame(TRIANGLES).assign(km=2.5),
        nx.Graph([(u, v, {"km": 2.5}) for u, v in TRIANGLES]),
        pd.DataFrame([(1_500_000_001 + n, *edge) for n, edge in enumerate(TRIANGLES)], columns=["at", "p", "q"]),
    ],
)
def test_a_note_names_a_call_that_exists(data):
    with pytest.warns(gx.InputWarning) as caught:
        gx.decompose(data)
    notes = " ".join(str(each.message) for each in caught)
    assert "--" not in notes
    assert notes.count("weight=") == notes.count("Graph(data, weight=")


def test_a_short_series_of_integers_may_be_terminals_or_their_demands():
    def demands(given):
        return gx.decompose(BUSES, 0.1, given)._source.demands.tolist()

    series = pd.Series([2, 7], index=[1, 3])
    with pytest.raises(gx.InputError, match=r"set\(series\).*dict\(series\)"):
        demands(series)
    assert demands(set(series)) == demands(series.rename("bus")) == demands(pd.Index(series)) == [0, 1, 0, 0, 0, 0, 1]
    assert demands(dict(series)) == demands(series.rename_axis("bus")) == [2, 0, 7, 0, 0, 0, 0]
