"""A file has one format and no second try, each of its lines is accounted for, and each option is used."""

import bz2
import gzip
import io
import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import gpu_expander as gx

from ..support.files import edges_of, read, written
from ..support.optional import needs

PATH = {("a", "b", 2), ("b", "c", 3), ("c", "d", 4)}
NUMBERED = {(0, 1, 2), (1, 2, 3), (2, 3, 4)}
MATRIX = sp.csr_array(sp.diags_array([[2.0, 3, 4]] * 2, offsets=[1, -1]))
VERTICES = '*Vertices 4\n1 "a"\n2 "b"\n3 "c"\n4 "d"\n'


def named(name, data, **options):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    file.name = name
    return gx.read_graph(file, **options)


def graphml(body, key='for="edge">'):
    head = f'<graphml><key id="w" attr.name="weight" attr.type="double" {key}</key>'
    return f'{head}<graph edgedefault="undirected">{body}</graph></graphml>'


def edge(u, v, weight, more=""):
    return f'<edge source="{u}" target="{v}" {more}><data key="w">{weight}</data></edge>'


def links(*rows, nest=None):
    weighted = [{"source": u, "target": v} | ({nest: {"weight": w}} if nest else {"weight": w}) for u, v, w in rows]
    return {"nodes": [{"id": name} for name in "abcd"], "edges": weighted}


@pytest.mark.parametrize(
    ("data", "edges"),
    [
        (VERTICES + "*Edges\n1 2 2\n# more\n\n% and more\n2 3 3 c Blue\n3 4 4 # last\n", PATH),
        (VERTICES + "*Links 3\n1 2 2\n2 3 3\n3 4 4\n", PATH),
        (VERTICES + "*Bipartite 3\n1 2 2\n2 3 3\n3 4 4\n", PATH),
        (VERTICES + '*Edges\n"a" "b" 2\nb c 3\n*Arcs :2 "x"\n4 3 4\n', PATH),
        (VERTICES + "*Edgeslist\n2 1 1\n*Edges\n2 3 3\n3 4 4\n*Partition p\n*Vertices 4\n1\n1\n2\n2\n", PATH),
        ("*Vertices 4 2\n*Matrix\n2 0\n0 3\n", {(0, 2, 2), (1, 3, 3)}),
        (
            graphml(edge("a", "b", 2) + f'<node id="c"><graph>{edge("c", "d", 4)}</graph></node>' + edge("b", "c", 3)),
            PATH,
        ),
        (graphml(edge("a", "b", 2, 'id="0"') + edge("b", "a", 5, 'id="0"')), {("a", "b", 7)}),
        (graphml('<edge source="a" target="b"/>', 'for="all"><default>7</default>'), {("a", "b", 7)}),
        (graphml(edge("a", "b", 2) + edge("c", "b", 3, 'directed="true"') + edge("d", "c", 4)), PATH),
        (
            '<g:gexf xmlns:g="urn:x"><g:graph><g:edge source="a" target="b" weight="2"/></g:graph></g:gexf>',
            {("a", "b", 2)},
        ),
        (json.dumps(links(*sorted(PATH), nest="data")), PATH),
        (json.dumps(links(*sorted(PATH), nest="properties")["edges"]), PATH),
        (json.dumps({"elements": {k: [{"data": each} for each in v] for k, v in links(*PATH).items()}}), PATH),
        (json.dumps(sorted(PATH)), PATH),
        (json.dumps([[u, v, {"weight": w}] for u, v, w in PATH]), PATH),
        ("[[1, 2], [2, 3]]", {("1", "2", 1), ("2", "3", 1)}),
        ("%%MatrixMarket matrix coordinate unsigned-integer symmetric\n4 4 3\n2 1 2\n3 2 3\n4 3 4\n", NUMBERED),
        (written(lambda file: scipy.io.savemat(file, {"A": MATRIX}, format="4")), NUMBERED),
        (written(lambda file: scipy.io.savemat(file, {"A": MATRIX.toarray()}, format="4")), NUMBERED),
        (
            written(
                lambda file: np.savez(
                    file,
                    names=np.array([{}]),
                    **{f"adj_{k}": getattr(MATRIX, k) for k in ("data", "indices", "indptr", "shape")},
                )
            ),
            NUMBERED,
        ),
        ("<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 3\n~ links\n\t1\t2\t2\t9\t;\n2 3 3 9;\n4 3 4 9 ;\n", NUMBERED),
        ("a b 2\nb c\nc d 4\n", {("a", "b", 2), ("b", "c", 1), ("c", "d", 4)}),
        ("1 2\n1 3\n1 4 2.5\n", {("1", "2", 1), ("1", "3", 1), ("1", "4", 2.5)}),
        ("source,target,weight\na,b,\nb,c,3\n", {("a", "b", 1), ("b", "c", 3)}),
        ("head\trelation\ttail\na\tknows\tb\nb\tlikes\tc\n", {("a", "b", 1), ("b", "c", 1)}),
        ("Facts\nhead,relation,tail,by\na,knows,b,x\nb,likes,c,x\n", {("a", "b", 1), ("b", "c", 1)}),
        ("a is b\nb is c\nc is a\n", {("a", "b", 1), ("b", "c", 1), ("a", "c", 1)}),
        ("1500000040,1,2\n1500000020,2,3\n", {("1", "2", 1), ("2", "3", 1)}),
        ("2021-03-04 10:15 a b 2\n2021-03-05 09:00 b c 3\n", {("a", "b", 2), ("b", "c", 3)}),
        ("1\t2,3\n2\t3\n", {("1", "2", 1), ("1", "3", 1), ("2", "3", 1)}),
        ("a b, c\nb c\nc\n", {("a", "b", 1), ("a", "c", 1), ("b", "c", 1)}),
        ("Ann\tParis,TX\nBo\tRome\n", {("Ann", "Paris,TX", 1), ("Bo", "Rome", 1)}),
        ("v3 v1\nv3 v2\nv1 v2\n", {("v1", "v3", 1), ("v2", "v3", 1), ("v1", "v2", 1)}),
    ],
    ids=lambda value: "",
)
def test_every_line_is_read(data, edges):
    assert edges_of(read(data)) == edges


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("g.graph", "4 2\n2 4\n1\n\n\n", "line 2: vertex 1 lists 4.*taken for METIS.*--format adjlist"),
        ("g.graph", "7 4\n2 3 4\n1\n5 6\n", "line 4: the file ends after 3 of 7"),
        ("g.graph", "800000000000 1\n2\n1\n", "line 1.*limit"),
        ("g.graph", "4 x\n2 3 4\n1\n1 4\n1 3\n", "line 1: expected the header"),
        ("g.txt", "7 4\n2 3 4\n1\n5 6\n", "the file ends"),
        ("g.gml", "1 2\n2 3\n", "taken for GML.*--format edgelist"),
        ("g.csv", "source,target,weight\na,b,\nb,c,\n", "line 2: the weight is missing in every row"),
        ("g.gr", "a 1 2 3\na 2 3 4\n", "line 1: expected the header"),
        pytest.param(
            "g",
            "graph [ node [ id 1 ] node [ id 2 ] ] graph [ edge [ source 1 target 2 ] ]",
            "lists 1 edges",
            marks=needs("igraph"),
        ),
        ("g", VERTICES + "*Edges\n1 2\n*Hyperedges\n1 2 3\n", r"line 8.*\*hyperedges"),
        ("g", VERTICES + "*Edges\n1 e\n", "line 7: e is no vertex"),
        ("g", VERTICES + "1 2\n2 3\n", "line 6: vertex 1 is listed twice"),
        ("g", VERTICES + "*Links 3\n1 2\n", "ends after 1 of its 3"),
        ("g", "*Vertices +900000000\n", "line 1.*limit"),
        ("g", graphml("\n<hyperedge/>"), "line 2.*hyperedge"),
        ("g", graphml(edge("a", "b", 2))[:-9], "cut short"),
        ("g", "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 3\n1 2 5 ;\n", "line 3: the file ends after 1 of the 3"),
    ],
    ids=lambda value: "",
)
def test_there_is_no_second_try(name, text, message):
    with pytest.raises(gx.InputError, match=message):
        named(name, text)


ARCS = [(1, 2, 2.0), (2, 1, 10.0), (1, 2, 3.0), (2, 3, 4.0)]
LINES = "".join("{} {} {}\n".format(*arc) for arc in ARCS)
DIRECTED = {
    "table": "from to weight\n" + LINES,
    "mtx": "%%MatrixMarket matrix coordinate real general\n3 3 4\n" + LINES,
    "dimacs": "p sp 3 4\n" + "".join("a {} {} {}\n".format(*arc) for arc in ARCS),
    "pajek": "*Vertices 3\n*Arcs\n" + LINES,
    "json": json.dumps(ARCS),
    "npy": written(lambda file: np.save(file, ARCS)),
    "npz": written(
        lambda file: sp.save_npz(file, sp.coo_array((np.array(ARCS)[:, 2], np.array(ARCS, int).T[:2]), (4, 4)))
    ),
}


@pytest.mark.parametrize("format", DIRECTED)
@pytest.mark.parametrize(
    ("options", "total"),
    [
        ({"symmetrize": "max"}, 14),
        ({"symmetrize": "sum"}, 19),
        ({"symmetrize": "mean"}, 9.5),
        ({"symmetrize": "sum", "duplicates": "min"}, 16),
        ({"duplicates": "min"}, 6),
    ],
)
def test_directions_and_repeats_are_the_same_in_every_format(format, options, total):
    assert read(DIRECTED[format], **options).total_weight == total


@pytest.mark.parametrize(("rule", "total"), [(None, 7), ("sum", 7), ("mean", 4.5)])
def test_an_undirected_edge_among_arcs_keeps_its_weight(rule, total):
    assert read("*Vertices 3\n*Edges\n1 2 2\n*Arcs\n2 3 5\n", symmetrize=rule).total_weight == total


@pytest.mark.parametrize("options", [{"symmetrize": "sum"}, {"ids": "text"}, {"decimal": ","}])
def test_an_option_that_cannot_matter_gets_a_note(options):
    graph = read("2 1 1\n2 5\n1 5\n", format="metis", **options)
    assert (graph.total_weight, graph.notes[0].startswith(f"--{next(iter(options))} changes nothing")) == (5, True)


@pytest.mark.parametrize(
    ("head", "lines", "options", "total"),
    [
        ("", "a b\nb c\n\n# again\n", {}, 2),
        ("", "1 2\n2 3\n", {"duplicates": "sum"}, 400_000),
        ("", "1,2,3\n2,1,1\n", {}, 600_000),
        ("", "1,2,3\n2,1,1\n", {"symmetrize": "mean"}, 400_000),
        ("p sp 3 400000\n", "a 1 2 1\na 2 3 2\n", {}, 600_000),
    ],
)
def test_a_file_that_packs_very_well_is_read_like_any_other(head, lines, options, total):
    graph = read(gzip.compress((head + lines * 200_000).encode()), **options)
    assert graph.total_weight == total


def test_a_fault_among_repeated_lines_has_its_own_line():
    with pytest.raises(gx.InputError, match="line 300001: the weight is -1"):
        read(gzip.compress(b"1 2 3\n" * 300_000 + b"2 3 -1\n" + b"1 2 3\n"))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_unpacking_stops_at_the_limit(pack):
    with pytest.raises(gx.InputError, match=r"unpacks to more than the limit of 20,000,000 bytes.*--max-bytes"):
        read(pack(b"1 2\n" * 250_000) * 10_000, max_bytes=20_000_000)


@pytest.mark.parametrize("names", [["Köln", "Málaga"], ["€uro", "Île"], ["→", "β"], ["Киев", "n1"], ["Ã©", "5°C"]])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_unicode_is_never_taken_for_a_code_page(names, encoding):
    assert read(" ".join(names).encode(encoding)).names == names


@pytest.mark.parametrize(
    "data", ["Köln Zoë\nKöln ö".encode()[:-1], "a b\nb c\n".encode("utf-16")[:-1], b"\xef\xbb\xbfK\xf6ln a\n"]
)
def test_damaged_text_is_refused(data):
    with pytest.raises(gx.InputError, match="damaged"):
        read(data)


def test_xml_is_read_in_the_encoding_that_it_declares():
    text = '<?xml version="1.0" encoding="windows-1251"?><graphml><graph><edge source="Омск" target="Тула"/></graph>'
    assert read(f"{text}</graphml>".encode("cp1251")).names == ["Омск", "Тула"]


@pytest.mark.parametrize("first", ["", "# ", "Roads of Rome\n"])
@pytest.mark.parametrize(("above", "below"), [(a, b) for a in " ,;\t|" for b in " ,;\t" if a != b])
@pytest.mark.parametrize("names", ["123", "abc"])
def test_a_header_may_be_separated_differently_from_its_rows(first, above, below, names):
    a, b, c = names
    rows = [["weight", "target", "source"], ["5", a, b], ["6", b, c], ["7", c, a]]
    graph = read(first + above.join(rows[0]) + "".join(f"\n{below.join(row)}" for row in rows[1:]))
    assert (sorted(graph.names), graph.total_weight) == (list(names), 18)


def test_such_a_header_is_no_vertex_and_a_title_is_no_header():
    assert read("von;nach\na,b\nb,c\nc,a\n").names == ["a", "b", "c"]
    assert read("Main road network\n1,2,3\n2,3,4\n").total_weight == 7
    for title in ("Annual report,,\n,,\n", "roads;ferries;tolls\n", "# u v w\n"):
        assert read(title + "to,from,capacity\na,b,3\nb,c,4\n").total_weight == 7


@pytest.mark.parametrize(
    ("text", "options", "total"),
    [
        ("ZQ,71,A,5001,B,5007\nZQ,71,B,5007,C,12\n", {"source": "3", "target": "5"}, 2),
        ("ZQ,71,A,5001,B,5007\nZQ,71,B,5007,C,12\n", {"source": "3", "target": "5", "weight": "2"}, 142),
        ("a b 7 1999\nb c 8 2004\n", {"source": "1", "target": "2"}, 2),
        ("a 7 b\nb 8 c\n", {"source": "1", "target": "3"}, 2),
        ("a 7 b 9\nb 8 c 9\n", {"target": "3"}, 2),
        ("a b 7\nb c 8\n", {"source": "2", "target": "1"}, 15),
    ],
)
def test_flags_for_the_ends_choose_no_weight(text, options, total):
    assert read(text, **options).total_weight == total
