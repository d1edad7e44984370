"""Writes small graphs as users' files, and reads them back."""

import io

import numpy as np
import scipy.sparse as sp

import gpu_expander as gx

from .optional import optional

nx = optional("networkx")


def read(data, **options):
    return gx.read_graph(io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


def edges_of(graph):
    names, upper = graph.names or range(graph.num_vertices), sp.triu(graph.to_scipy()).tocoo()
    return {(*sorted([names[u], names[v]]), w) for u, v, w in zip(upper.row, upper.col, upper.data, strict=True)}


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def count_refusals(clean, tries, rng=None, marks=(b"#", b"{", b":")):
    """Damages a file again and again. Each time it must give a valid graph, or an error that names it."""
    rng, refused = rng or np.random.default_rng(1), 0
    noise = [b"", b"\n", b"-", b"9" * 30, b'"', b"\xff", b"\0", b" ", b",", b"nan", b"1e999", *marks, b"0"]
    for _ in range(tries):
        data = bytearray(clean)
        for place in rng.integers(len(data), size=rng.integers(1, 4)):
            data[place : place + rng.choice([0, 1, 5, 9999])] = noise[rng.integers(len(noise))]
        try:
            matrix = read(bytes(data)).to_scipy()
        except gx.InputError as error:
            refused += 1
            assert str(error).startswith("the input")
        else:
            assert (matrix != matrix.T).nnz == 0
            assert np.isfinite(matrix.data).all()
            assert (matrix.data > 0).all()
    return refused


WORDS = ["ash", "birch", "cedar", "elm", "fir", "hazel", "larch", "maple", "oak", "pine", "rowan", "yew"]


def example(seed, named=True, weighted=True):
    """A connected graph with cycles, as NetworkX has it."""
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(int(rng.integers(7, 13)), 4, 0.4, seed=seed)
    for _, _, data in graph.edges(data=True) if weighted else ():
        data["weight"] = int(rng.integers(2, 400)) / 4
    return nx.relabel_nodes(graph, dict(enumerate(rng.permutation(WORDS).tolist()))) if named else graph


def assert_same(graph, expected):
    found = {(*sorted([str(u), str(v)]), w) for u, v, w in edges_of(graph)}
    assert found == {(*sorted([str(u), str(v)]), w) for u, v, w in expected.edges(data="weight", default=1)}
    assert graph.num_vertices == len(expected)


def frame(graph, *headings):
    edges = nx.to_pandas_edgelist(graph)
    return edges.set_axis(list(headings), axis=1) if headings else edges


def lines(graph, line):
    return "".join(line.format(*edge) + "\n" for edge in graph.edges(data="weight"))
