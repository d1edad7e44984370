"""Weak vertices and whiskers."""

import numpy as np

from gpu_expander.cuts.level_sets import cut_whiskers
from gpu_expander.cuts.weak import peel_weak

from ..support import graphs
from ..support.batches import each, host, stacked


def test_weak_vertices_are_peeled_in_waves(backend):
    """Each vertex of the tail is weak once the one beyond it has gone."""
    matrix = graphs.chained([graphs.clique(10), graphs.path(6)])[0]
    with stacked([(matrix, np.ones(16))], backend) as (batch, _):
        assert peel_weak(batch, 0.9) is None
        labels = host(peel_weak(batch, 1.5))
    assert (len(set(labels[:10])), len(set(labels))) == (1, 7)


def test_a_vertex_with_most_of_the_demand_is_not_weak(backend):
    with stacked([(graphs.clique(10), np.append(1000.0, np.ones(9)))], backend) as (batch, _):
        assert peel_weak(batch, 0.9) is None


def test_all_whiskers_below_the_limit_go_at_once(backend):
    """Three cliques hang on a large one, by one edge, one edge and five."""
    sizes, ends = [40, 6, 6, 6], [(0, 40), (1, 46), *((v, 52 + v) for v in range(5))]
    matrix = graphs.chained([graphs.clique(n) for n in sizes], links=1, weight=0.0)[0]
    matrix, blocks = matrix + graphs.from_pairs(58, *np.array(ends).T), np.repeat(np.arange(4), sizes)
    matrix.eliminate_zeros()
    with stacked([(matrix, matrix.sum(axis=1))], backend) as (batch, _):
        labels, heights = batch.be.xp.zeros(58, "int32"), batch.be.asarray(np.float32([0, 3, 2, 1])[blocks])
        whiskers = cut_whiskers(batch, heights, each(batch, 0.1), labels)
        pieces = host(batch.components(labels)[0])
    assert pieces.tolist() == np.array([0, 40, 46, 0])[blocks].tolist()
    assert host(whiskers.found)[0] and abs(host(whiskers.sparsest)[0] - 1 / 31) < 1e-6
