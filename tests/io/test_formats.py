"""Graph files: what each format reads as, what is refused, and seeded round trips and damage."""

import bz2
import gzip
import itertools
import lzma
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.io.text import numbers

from ..support import graphs
from ..support.files import count_refusals, edges_of, read, written


def as_metis(matrix, code="001", masses=1):
    lead = "9 " * int(code[0]) + "".join(f"{k + 2} " for k in range(masses)) * int(code[1])
    rows = [
        lead + " ".join(f"{v + 1} {w!r}" if code[2] == "1" else f"{v + 1}" for v, w in zip(ends, weights, strict=True))
        for ends, weights in zip(matrix.tolil().rows, matrix.tolil().data, strict=True)
    ]
    header = f"{matrix.shape[0]} {matrix.nnz // 2} {code}" + f" {masses}" * (masses > 1)
    return "\n".join(["% made for a test", header, *rows, ""]).encode()


def as_lines(matrix, head, line):
    entries = matrix.tocoo()
    triples = zip((entries.row + 1).tolist(), (entries.col + 1).tolist(), entries.data.tolist(), strict=True)
    return (head.format(n=matrix.shape[0], m=matrix.nnz) + "".join(line.format(*each) for each in triples)).encode()


WRITERS = {
    "metis": as_metis,
    "mtx": lambda matrix: written(lambda file: scipy.io.mmwrite(file, matrix, precision=17)),
    "mtx array": lambda matrix: written(lambda file: scipy.io.mmwrite(file, matrix.toarray(), precision=17)),
    "dimacs": lambda matrix: as_lines(matrix, "c a graph\np sp {n} {m}\n", "a {} {} {!r}\n"),
    "snap": lambda matrix: as_lines(matrix, "# Nodes: {n}\n# FromNodeId\tToNodeId\tWeight\n", "{}\t{}\t{!r}\n"),
    "konect": lambda matrix: as_lines(matrix, "% asym posweighted\n% {m} {n} {n}\n", "{} {} {!r} 1234567890\n"),
    "csv": lambda matrix: as_lines(matrix, "Weight,TARGET,source\n", '{2!r},"{0}",{1}\n'),
    "npz": lambda matrix: written(lambda file: sp.save_npz(file, matrix)),
}


@pytest.fixture(params=["native", "python"])
def scanner(request, monkeypatch):
    monkeypatch.setattr(numbers, "CHUNK", 256)
    if request.param == "python":
        monkeypatch.setattr(numbers, "_native_scanner", lambda: None)


@pytest.mark.parametrize("format", WRITERS)
def test_round_trips(scanner, format):
    rng = np.random.default_rng(0)
    for pack in [bytes, gzip.compress, bz2.compress, lzma.compress] * 4:
        matrix, _ = graphs.awkward(rng, rng.integers(2, 25), connected=format in ("snap", "konect", "csv"))
        graph = read(pack(WRITERS[format](matrix)))
        assert np.array_equal(graph.to_scipy().toarray(), matrix.toarray())


@pytest.mark.parametrize("format", WRITERS)
def test_damage_gives_a_graph_or_an_input_error(format):
    rng = np.random.default_rng(1)
    clean = WRITERS[format](graphs.reweighted(graphs.grid(3), rng, 1))
    assert count_refusals(clean, 300, rng, (b"%", b".", b"\r")) > 50


@pytest.mark.parametrize("format", ["metis", "mtx", "dimacs", "konect"])
def test_a_file_cut_at_any_line_is_refused(format):
    lines = WRITERS[format](graphs.reweighted(graphs.grid(4), np.random.default_rng(2), 1)).splitlines(keepends=True)
    for kept in range(4, len(lines)):
        with pytest.raises(gx.InputError, match=f"line {kept}: the file ends"):
            read(b"".join(lines[:kept]))


def test_the_native_scanner_agrees_with_python(native):
    rng, accepted = np.random.default_rng(3), 0
    words = ["1", "0", "007", "12345678901234567", "-2.5e-3", ".5", "7.", "+", "e", "a", "%", ",", "1,2", "\n", "\t"]
    for _ in range(3000):
        text = "".join(word + rng.choice(["", " ", " "]) for word in rng.choice(words, rng.integers(6))) + "\n"
        arguments = (text.encode(), rng.choice([" ", ","]), "%", rng.choice(["", "a"]))
        ours, theirs = numbers._native_scanner()(*arguments), numbers.scan_in_python(*arguments)
        if isinstance(theirs, int):
            assert ours == theirs, arguments
        else:
            accepted += 1
            assert [array.tolist() for array in ours] == [array.tolist() for array in theirs], arguments
    assert accepted > 500


@pytest.mark.parametrize("code", ["".join(bits) for bits in itertools.product("01", repeat=3)])
def test_every_metis_code(code):
    matrix = sp.csr_array(sp.block_diag([graphs.cycle(5) * 3, sp.csr_array((2, 2)), graphs.path(2) * 3]))
    masses = 1 + int(code[1])
    graph = read(as_metis(matrix, code, masses))
    assert (graph.num_vertices, graph.num_edges, graph.total_weight) == (9, 6, 18 if code[2] == "1" else 6)
    assert graph.vertex_weights is None if masses == 1 else graph.vertex_weights.tolist() == [[2, 3]] * 9


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("p tw 4 2\n1 2\nc note\n2 3\n", {}, {(0, 1, 1), (1, 2, 1)}),
        ("p edge 3 1\ne 3 1\n", {}, {(0, 2, 1)}),
        ("007 7\n7 18446744073709551615\n", {}, {("007", "7", 1), ("18446744073709551615", "7", 1)}),
        ("9007199254740993 9007199254740992\n", {}, {("9007199254740992", "9007199254740993", 1)}),
        ("NA nan\nnan 1e3\n1e3 NA\n", {}, {("NA", "nan", 1), ("1e3", "nan", 1), ("1e3", "NA", 1)}),
        ('from,to\n"Doe, J",Zoë\n', {}, {("Doe, J", "Zoë", 1)}),
        ("New York\tOld York\t2\n", {}, {("New York", "Old York", 2)}),
        ("% bip unweighted\n1 1 1 99\n1 2 1 99\n", {}, {("left:1", "right:1", 1), ("left:1", "right:2", 1)}),
        ("source,target,time\na,b,1700000000\n", {}, {("a", "b", 1)}),
        ("km,p,q\n3,a,b\n", {"source": "P", "target": "3", "weight": "km"}, {("a", "b", 3)}),
        ("a b -1\n", {"unweighted": True}, {("a", "b", 1)}),
        ("2 1\n2\n1\n", {}, {(0, 1, 1)}),
        ("3 3\n2 3\n1 3\n1 2\n", {}, {(0, 1, 1), (0, 2, 1), (1, 2, 1)}),
        ("3 3\n2 3\n1 3\n1 2\n", {"format": "edgelist"}, {("1", "2", 1), ("1", "3", 1), ("2", "3", 1)}),
        ("a;b;1,250\n", {"decimal": ","}, {("a", "b", 1.25)}),
    ],
)
def test_what_a_file_reads_as(text, options, edges):
    assert edges_of(read(text, **options)) == edges


TABLE = "source,target,weight\nZoë,b,1.5\nb,c,1200.25\n"


@pytest.mark.parametrize(
    ("data", "options"),
    [
        *((TABLE.encode(encoding), {}) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        (TABLE.encode("cp1252"), {}),
        (TABLE.encode("mac_roman"), {"encoding": "mac_roman"}),
        *((TABLE.replace("\n", end), {}) for end in ("\r\n", "\r", "\n\n", "\n,,\n", ",\n")),
        *((TABLE.replace(",", separator), {}) for separator in (";", "\t", "|", " ", " , ")),
        (TABLE.replace(",", ";").replace(".", ","), {}),
        (TABLE.replace("1200.25", '"1,200.25"'), {}),
        ("sep=;\n" + TABLE.replace(",", ";"), {}),
        ("Trade, by partner\n\n" + TABLE.rstrip(), {}),
    ],
)
def test_a_table_as_people_save_it(data, options):
    assert edges_of(read(data, **options)) == {("Zoë", "b", 1.5), ("b", "c", 1200.25)}


@pytest.mark.parametrize(
    ("rule", "weight", "note"),
    [
        ("auto", 5, "kept the larger direction of 1 pair"),
        ("sum", 9, "merged 2 repeats by sum"),
        ("max", 4, "merged 2 repeats by max"),
        ("min", 2, "merged 2 repeats by min"),
    ],
)
def test_repeats_loops_and_zeros_are_counted(rule, weight, note):
    graph = read("a b 2\na b 3\nb a 4\nc c 1\nb c 0\n", duplicates=rule)
    assert (edges_of(graph), graph.names) == ({("a", "b", weight)}, ["a", "b", "c"])
    assert graph.notes[:2] == ["dropped 1 self-loop", "dropped 1 edge of zero weight"]
    assert graph.notes[-1] == note
    assert read("a b\na b\nb a\n").total_weight == 1


def test_names_that_look_alike_stay_apart_with_a_note():
    graph = read("Bob BOB\nZo\u00eb Zoe\u0308\n")
    assert graph.num_vertices == 4
    assert graph.notes == ["kept apart 2 name(s) that look like another, such as 'Bob' and 'BOB'"]


def npy_claiming(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    member = written(lambda file: np.lib.format.write_array_header_1_0(file, header))

    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("data.npy", member)

    return written(write)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("", {}, "line 1: the file is empty"),
        ("1 2 1\n2 3 -1\n", {}, "line 2: the weight is -1.0.*--unweighted"),
        ("1 2 1\n2 3 1\n3 4 nan\n", {}, "line 3: the weight 'nan' is not a finite number"),
        ("1 2 1\n2 3 1e999\n", {}, "line 2: the weight is inf"),
        ("1 2 1\n2 3 1\n3 4\n", {}, "line 3: expected 3 columns and found 2"),
        ("a b\nb a\n", {"duplicates": "error"}, "line 2 repeats the pair of the input, line 1"),
        ("a;b;1,250\n", {}, "line 1: '1,250' is ambiguous.*--decimal"),
        (TABLE.replace("Zoë", "Зоя").encode("cp1251"), {}, "line 2.*not UTF-8.*--encoding"),
        (TABLE, {"weight": "cost"}, "no column 'cost'"),
        (TABLE + '"d,e,1\n', {}, "line 4: a quote is opened"),
        ("2 1 1\n2 5\n1 6\n", {"format": "metis"}, "weighs 5.0 here but 6.0 on line 3"),
        ("3 2\n2 3\n1\n2\n", {}, "line 2: vertex 1 lists 3, but"),
        ("p sp 2 1\na 1 3 1\n", {}, "line 2: 3 is no vertex number from 1 to 2"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 0\n", {}, "line 2.*must be square"),
        ("p sp 99999999999 0\n", {}, "line 1.*limit.*--max-bytes"),
        ("p sp 2 99999999999999\na 1 2 1\n", {}, "line 2: the file ends after 1 of"),
        (gzip.compress(b"1 2\n" * 9999)[:-9], {}, "truncated or damaged"),
        (gzip.compress(b"1 2\n" * 9999), {"max_bytes": 1000}, "unpacks to more than the limit of 1,000"),
        (npy_claiming((10**12,)), {}, "more than it holds"),
        (written(lambda file: np.savez(file, data=np.array([{}]))), {}, "pickled objects, which are never loaded"),
        (WRITERS["npz"](sp.coo_array((10**9, 10**9))), {}, "--max-bytes"),
        (WRITERS["npz"](sp.csr_array([[0, 1], [0, 0]])), {}, "not symmetric.*--symmetrize"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause_and_the_place(data, options, message):
    with pytest.raises(gx.InputError, match=message):
        read(data, **options)


def test_the_size_limit_can_be_raised():
    with pytest.raises(gx.InputError, match="--max-bytes"):
        read("p sp 9000000 0\n")
    assert read("p sp 9000000 0\n", max_bytes=1 << 30).num_vertices == 9_000_000
