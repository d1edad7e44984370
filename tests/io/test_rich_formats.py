"""Formats that other libraries parse, and archives."""

import gzip
import io
import json
import sys
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io

import gpu_expander as gx

from ..support.files import assert_same, count_refusals, example, frame, lines, read, written
from ..support.optional import optional

igraph = optional("igraph")
nx = optional("networkx")


def packed(kind, files):
    def write(file):
        if kind == "zip":
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
                for name, data in files.items():
                    bundle.writestr(name, data)
            return
        with tarfile.open(fileobj=file, mode=f"w:{kind}") as tar:
            for name, data in files.items():
                info = tarfile.TarInfo(name)
                info.size = len(data)
                tar.addfile(info, io.BytesIO(data))

    return written(write)


def array(graph):
    return nx.to_numpy_array(graph, sorted(graph))


def matrix_market(graph):
    return written(lambda file: scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph, sorted(graph))))


def matlab(**variables):
    return written(lambda file: scipy.io.savemat(file, variables, do_compression=True))


NAMED = {
    "graphml": lambda g: written(lambda file: nx.write_graphml(g, file)),
    "gexf": lambda g: written(lambda file: nx.write_gexf(g, file)),
    "gml": lambda g: written(lambda file: nx.write_gml(g, file)),
    "pajek": lambda g: written(lambda file: nx.write_pajek(g, file)),
    "node-link": lambda g: json.dumps(nx.node_link_data(g, edges="links")).encode(),
    "json lines": lambda g: frame(g).to_json(orient="records", lines=True).encode(),
    "parquet": lambda g: frame(g).to_parquet(),
    "parquet with an index": lambda g: frame(g).set_index(["source", "target"]).to_parquet(),
    "parquet matrix": lambda g: nx.to_pandas_adjacency(g).to_parquet(),
    "zip": lambda g: packed("zip", {"README.txt": "Trees.", "trees.csv": frame(g).to_csv(), "__MACOSX/._x": "x"}),
    "konect": lambda g: packed(
        "bz2", {"t/README.t": b"Trees.", "t/meta.t": b"code: T", "t/out.t": lines(g, "{} {} {}").encode()}
    ),
}
NUMBERED = {
    "npy": lambda g: written(lambda file: np.save(file, array(g))),
    "npy of edges": lambda g: written(lambda file: np.save(file, frame(g).to_numpy())),
    "mat": lambda g: matlab(A=array(g), coordinates=np.ones((len(g), 2))),
    "suitesparse mat": lambda g: matlab(Problem={"title": "trees", "A": nx.to_scipy_sparse_array(g, sorted(g))}),
    "suitesparse tar": lambda g: packed("gz", {"t/t.mtx": matrix_market(g), "t/t_coord.mtx": b"%%MatrixMarket"}),
}
WRITERS = NAMED | NUMBERED


@pytest.mark.parametrize("format", WRITERS)
def test_round_trips(format):
    for seed in range(3):
        expected = example(seed, format in NAMED)
        data = WRITERS[format](expected)
        assert_same(read(data), expected)
        assert read(data, unweighted=True).total_weight == expected.size()


@pytest.mark.parametrize("format", WRITERS)
def test_damage_gives_a_graph_or_an_input_error(format):
    tries = 12 if format.endswith("mat") else 40  # A damaged MATLAB file may cost a process.
    assert count_refusals(WRITERS[format](example(0, format in NAMED)), tries) > 5


@pytest.mark.parametrize("writer", ["write_graphml", "write_gml", "write_pajek"])
def test_what_igraph_writes(tmp_path, writer):
    expected = example(1)
    expected.add_node("alone")
    graph = igraph.Graph.from_networkx(expected, vertex_attr_hashable="name")
    getattr(graph, writer)(str(tmp_path / "g"))
    assert_same(gx.read_graph(tmp_path / "g"), expected)


@pytest.mark.parametrize("format", ["graphml", "gml", "node-link"])
def test_an_unknown_attribute_is_named_and_can_be_chosen(format):
    data = WRITERS[format](nx.Graph([("a", "b", {"km": 2.5}), ("b", "c", {"km": 4.0})]))
    assert read(data).notes == ["read as unweighted; --weight can name one of 'km'"]
    assert read(data, weight="km").total_weight == 6.5
    with pytest.raises(gx.InputError, match="no column 'miles'"):
        read(data, weight="miles")


@pytest.mark.parametrize(("format", "module"), [("gml", "igraph"), ("parquet", "pyarrow.parquet")])
def test_a_missing_library_names_the_extra(monkeypatch, format, module):
    data = WRITERS[format](example(0))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(gx.InputError, match=r"\[formats\]"):
        read(data)


def test_an_archive_of_several_graphs_needs_a_member():
    data = packed("zip", {"a.txt": "1 2\n", "b.txt.gz": gzip.compress(b"1 2\n2 3\n")})
    with pytest.raises(gx.InputError, match=r"--member: a\.txt, b\.txt\.gz"):
        read(data)
    assert read(data, member="b.txt.gz").num_edges == 2
    both = matlab(roads=np.ones((3, 3)), rails=np.ones((4, 4)))
    with pytest.raises(gx.InputError, match="--member: roads, rails"):
        read(both)
    assert read(both, member="rails").num_vertices == 4


def graphml_with(entities, name):
    return (
        f'<!DOCTYPE graphml [{entities}]><graphml><graph edgedefault="undirected"><node id="{name}"/></graph></graphml>'
    )


def test_small_xml_entities_are_expanded():
    assert read(graphml_with('<!ENTITY tree "oak">', "&tree;")).names == ["oak"]


DOUBLING = '<!ENTITY e0 "leaf">' + "".join(f'<!ENTITY e{k + 1} "&e{k};&e{k};">' for k in range(40))
LONG = b"1 2\n" * 100_000


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (graphml_with(DOUBLING, "&e40;"), {}, "entity.*--max-bytes"),
        (graphml_with('<!ENTITY other SYSTEM "other.xml">', "&other;"), {}, "another file"),
        (packed("zip", {"g": LONG}), {"max_bytes": 9000}, "--max-bytes"),
        (packed("xz", {"g": LONG}), {"max_bytes": 9000}, "--max-bytes"),
        (packed("zip", {"g.gz": gzip.compress(LONG)}), {"max_bytes": 9000}, "--max-bytes"),
        (matlab(A=np.zeros((300, 300))), {"max_bytes": 9000}, "--max-bytes"),
        ("*Vertices 999999999999\n*Edges\n1 2\n", {}, "--max-bytes"),
        (written(lambda file: np.save(file, np.array([[0, 2_000_000_000]] * 3))), {}, "--max-bytes"),
        (written(lambda file: np.save(file, np.array([{}]))), {}, "never loaded"),
        (packed("zip", {"[Content_Types].xml": "", "xl/workbook.xml": ""}), {}, "Excel"),
        (packed("zip", {"README.md": "Nothing."}), {}, "holds no graph"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_limits_and_refusals(data, options, message):
    with pytest.raises(gx.InputError, match=message):
        read(data, **options)


def test_a_damaged_matlab_file_without_checksums_does_not_crash():
    data = written(lambda file: scipy.io.savemat(file, {"A": np.ones((3, 3))}))
    assert read(data).num_edges == 3
    with pytest.raises(gx.InputError, match="MATLAB file"):
        read(data.replace(b"\x09\0\0\0\x48\0\0\0", b"\x0b\0\0\0\x48\0\0\0"))
