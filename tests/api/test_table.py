"""The table of clusters, and the other views of a result."""

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx

from ..support import graphs, oracles
from ..support.optional import optional

pandas = optional("pandas")


def test_every_column_against_brute_force(backend, size):
    rng = np.random.default_rng(0)
    for _ in range(size(30, 2)):
        matrix, demands = graphs.awkward(rng, rng.integers(2, 32))
        labels = 7 * rng.permutation(np.arange(len(demands)) // rng.integers(2, 16))
        table = gx.cluster_table(matrix, labels, demands, backend=backend)
        assert table["cluster"].tolist() == sorted(set(labels))
        for row in pandas.DataFrame(table).itertuples():
            inside = labels == row.cluster
            boundary, demand = oracles.cut_weight(matrix, inside), demands[inside].sum()
            assert (row.size, row.demand) == (inside.sum(), pytest.approx(demand))
            assert row.outer_conductance == pytest.approx(boundary and (boundary / demand if demand else np.inf))
            truth = oracles.true_sparsity(matrix[inside][:, inside], demands[inside])
            assert row.bound <= truth <= row.sparsest_cut * (1 + 1e-9)
            assert (row.bound > 0) == (truth > 0) == (row.sparsest_cut > 0)
            assert row.size > 12 or (row.bound, row.sparsest_cut) == pytest.approx((truth, truth))


def test_a_cluster_that_hangs_by_a_thread_shows(backend):
    matrix, blocks = graphs.chained([graphs.regular(30, 8, seed) for seed in range(3)])
    table = gx.cluster_table(matrix, np.array(["thread", "thread", "sound"])[blocks], backend=backend)
    assert table["cluster"].tolist() == ["sound", "thread"]
    assert table["sparsest_cut"][1] == pytest.approx(1 / 241)
    assert table["bound"][0] > 20 * table["sparsest_cut"][1]


def test_a_result_brings_its_demands_its_bounds_and_its_names(native, tune):
    edges = [(f"v{u}", f"v{v}") for u, v in zip(*sp.triu(graphs.grid(30)).nonzero(), strict=True)]
    result = gx.decompose(edges, 0.06, "unit", native, effort="thorough")
    tune(SPARE=9)
    table = gx.cluster_table(edges[::-1], result)
    assert table["demand"].tolist() == table["size"].tolist() == np.bincount(result.labels).tolist()
    assert (table["bound"] >= result.bounds).all()
    assert (table["bound"] > gx.cluster_table(edges, result.labels, "unit")["bound"]).any()
    assert gx.cluster_table(edges, result, "degree")["demand"].sum() == 2 * len(edges)
    with pytest.raises(gx.InputError, match="does not fit this graph"):
        gx.cluster_table([*edges, ("v0", "v899")], result)


def test_an_empty_graph_has_an_empty_table():
    assert pandas.DataFrame(gx.cluster_table(sp.csr_array((0, 0)), [])).shape == (0, 6)


def test_a_result_is_its_labels_as_an_array():
    result = gx.communities(graphs.chained([graphs.clique(3)] * 2)[0])
    assert np.asarray(result).tolist() == [0, 0, 0, 1, 1, 1]
    assert np.array(result, float).dtype == float
    assert not np.shares_memory(np.array(result), result.labels)


def test_a_notebook_shows_a_short_table_with_escaped_names():
    pairs = [(f"<script>{v}" + "x" * 500, f"a&b{v}") for v in range(300)]
    html = gx.communities(pairs)._repr_html_()
    assert (html.count("<tr>"), "<script" in html) == (11, False)
    assert "&lt;script&gt;0" in html
    assert "a&amp;b0" in html
    assert "290 smaller clusters" in html
    assert len(html) < 3000
    assert "0 clusters" in gx.decompose(sp.csr_array((0, 0)))._repr_html_()


def test_one_giant_cluster_comes_with_a_hint(tmp_path):
    result = gx.decompose(graphs.regular(200, 6))
    result.save(tmp_path / "r.npz")
    for text in (result.summary()["hint"], gx.load(tmp_path / "r.npz").summary()["hint"], result._repr_html_()):
        assert all(word in text for word in ("200 of the 200", "0.01", "sweep", "communities"))
    for other in (gx.decompose(graphs.path(200), 0.1), gx.communities(graphs.clique(9))):
        assert "hint" not in other.summary()


def test_the_table_states_its_failure_probability(native):
    small, wide = (gx.cluster_table(graphs.regular(n, 8), [0] * n, backend=native) for n in (30, 5000))
    assert small.failure_probability == 0 < small["bound"][0]
    assert 1e-9 <= wide.failure_probability <= 1e-8
