"""The primitives, the schedule and the regrouping of batches, against plain NumPy."""

import numpy as np
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.backends import base, get_backend
from gpu_expander.engine import primitives
from gpu_expander.engine.batch import of_runs
from gpu_expander.engine.regroup import contract, split
from gpu_expander.engine.schedule import TILE_WORK

from ..support import graphs
from ..support.batches import connected_cases, host, stacked


def test_scans_wrap_and_sorts_are_stable(backend, monkeypatch):
    be, rng = get_backend(backend), np.random.default_rng(0)
    monkeypatch.setattr(base, "LEAST_SPAN", 300)
    for length, limit in ((0, 1), (1, 1), (299, 2047), (300, 2048), (301, 7), (2000, 2**30)):
        values, keys = rng.integers(-(2**62), 2**62, length), rng.integers(-1, limit, length, dtype=np.int32)
        assert np.array_equal(host(primitives.scan(be, be.asarray(values))), np.cumsum(np.append(0, values)))
        order = np.argsort(keys.view(np.uint32), kind="stable")
        assert np.array_equal([*map(host, primitives.sort_keys(be, be.asarray(keys), limit))], [keys[order], order])


def test_sums_do_not_cancel(backend):
    rng, sizes = np.random.default_rng(0), np.array([2, 32, 33, 1024, 1025, 9000, 2])
    values = rng.random(sizes.sum()) * np.repeat(10.0 ** np.arange(90, -120, -30), sizes)
    pieces, be = np.split(values, np.cumsum(sizes)[:-1]), get_backend(backend)
    runs = of_runs(be, be.asarray(np.cumsum([0, *sizes], dtype=np.int32)), be.asarray(values))
    np.testing.assert_allclose(host(runs.degrees), [piece.sum() for piece in pieces], rtol=1e-13)
    with stacked([(graphs.path(n), np.ones(n)) for n in sizes], backend) as (batch, _):
        np.testing.assert_allclose(host(batch.sum(be.asarray(values))), [piece.sum() for piece in pieces], rtol=1e-13)
        assert host(batch.argmin(be.asarray(values)) - batch.offsets[:-1]).tolist() == [
            piece.argmin() for piece in pieces
        ]


def test_tiles_are_even_and_share_the_hubs(native):
    matrix = graphs.chained([graphs.star(100_000), graphs.clique(400), graphs.star(9000), graphs.path(30_000)])[0]
    with stacked([(matrix, np.ones(matrix.shape[0]))], native) as (batch, _):
        tiles = batch.schedule.plan.fields["tiles"].reshape(-1, 6)
    _, begins, ends, sliced, firsts, lasts = tiles[tiles[:, 0] >= 0].T
    lengths = np.diff(matrix.indptr)
    before = np.append(0, np.cumsum(np.where(lengths > TILE_WORK, 0, lengths)))
    arcs = before[ends] - before[begins] + lasts - firsts
    assert arcs.sum() == matrix.nnz
    assert arcs.max() <= 2 * TILE_WORK
    assert np.count_nonzero(sliced == 0) == 100_000 // TILE_WORK


def test_the_schedule_changes_no_bit(native, monkeypatch, tune):
    """Whether a cluster has one team or many, as on devices of different sizes."""
    blocks = [graphs.grid(50), graphs.star(1500), graphs.regular(2000, 6)]
    matrix, outcomes = graphs.reweighted(graphs.chained(blocks)[0], np.random.default_rng(0), 1), set()
    tune(TILE_WORK=400)
    for width, team_work in ((1, 2**28), (7, 10**5), (1000, 2**28)):
        monkeypatch.setattr(get_backend(native), "width", width)
        monkeypatch.setattr(get_backend(native), "launch_work", 0)
        monkeypatch.setattr(get_backend(native), "team_work", team_work)
        result = gx.decompose(matrix, 0.01, backend=native, effort="thorough")
        outcomes.add(result.labels.tobytes() + result.bounds.tobytes())
    assert len(outcomes) == 1


def test_split_and_contract_against_scipy(backend, size, tune):
    tune(TILE_WORK=30)
    rng = np.random.default_rng(1)
    for matrix, demands in connected_cases(1, size(20, 2), 2, 70):
        labels = rng.integers(-1, 3, len(demands), dtype=np.int32)
        with stacked([(matrix, demands)], backend) as (batch, _):
            be = batch.be
            anchors = batch.components(be.asarray(labels))[0]
            pieces, groups = (
                split(batch, anchors),
                primitives.number_groups(be, batch.components(be.asarray(labels + 1))[0]),
            )
            core = contract(batch, groups)
        ids, anchors, members = host(pieces.ids), host(anchors), np.eye(core.n)[host(groups.labels)]
        assert ids.tolist() == sorted(np.flatnonzero(labels >= 0), key=lambda v: anchors[v])
        assert np.array_equal(dense(pieces), matrix.toarray()[ids][:, ids] * (labels[ids, None] == labels[ids]))
        expected = members.T @ matrix @ members * (1 - np.eye(core.n))
        np.testing.assert_allclose(dense(core), expected, 1e-12, 1e-15 * matrix.sum())
        np.testing.assert_allclose(host(core.demands), demands @ members, 1e-12, 1e-15 * demands.sum())


def dense(batch):
    matrix = sp.csr_array(tuple(map(host, batch.csr[::-1])), shape=(batch.n, batch.n))
    assert matrix.has_canonical_format
    return matrix.toarray()


def test_contraction_keeps_a_light_cluster_beside_a_heavy_one(backend):
    cases = [(graphs.clique(6) * scale, np.full(6, scale)) for scale in (1e20, 1e-20)]
    with stacked(cases, backend) as (batch, _):
        core = contract(batch, primitives.number_groups(batch.be, primitives.count_up(batch.be, 12) // 3 * 3))
        np.testing.assert_allclose(host(core.weights), [9e20, 9e20, 9e-20, 9e-20], rtol=1e-14)
        np.testing.assert_allclose(host(core.demands), [3e20, 3e20, 3e-20, 3e-20], rtol=1e-14)
        assert host(core.indices).tolist() == [1, 0, 3, 2]
