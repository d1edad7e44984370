"""With deterministic=True no proof rests on chance."""

import json

import numpy as np
import pytest

import gpu_expander as gx
from gpu_expander.certificates import confirmation, wide
from gpu_expander.cli.main import main
from gpu_expander.verification.inertia import has_one_negative
from gpu_expander.verification.proofs import SpectralTest

from ..support import graphs, oracles
from ..support.batches import each, stacked


@pytest.mark.large
@pytest.mark.parametrize("options", [{"phi": 0.01}, {"phi": 0.01, "effort": "thorough"}, {"epsilon": 0.05}])
def test_nothing_is_left_to_chance(backend, options):
    matrix = graphs.chained([graphs.regular(1200, 6), graphs.grid(18)])[0]
    random = gx.decompose(matrix, backend=backend, **options)
    result = gx.decompose(matrix, backend=backend, deterministic=True, **options)
    assert random.failure_probability > 0
    assert result.failure_probability == 0
    assert not any("lanczos" in kind for kind in result.certificates)
    assert result.epsilon <= 1.05 * random.epsilon
    oracles.check_result(matrix, None, result)
    checked = gx.verify(matrix, result, deterministic=True, seed=0)
    assert checked
    assert checked.failure_probability == 0


@pytest.mark.parametrize("factor", [0.999, 1.001, 3])
@pytest.mark.parametrize("flops", [1, 1000], ids=["sparse", "dense"])
def test_the_factorisation_against_dense_eigenvalues(backend, monkeypatch, factor, flops):
    monkeypatch.setattr(confirmation, "FLOPS_PER_ENTRY", flops)
    rng = np.random.default_rng(5)
    for plain in (graphs.grid(9), graphs.social(120), graphs.regular(90, 4)):
        matrix, demands = graphs.reweighted(plain, rng, 1), rng.random(plain.shape[0]) + 0.1
        phi = factor * oracles.second_eigenvalue(matrix, demands) / 2
        with stacked([(matrix, demands)], backend) as (batch, _):
            assert bool(confirmation.confirm(batch, each(batch, phi), 1 << 30)[0]) == (factor < 1)


@pytest.mark.parametrize("factor", [0.999, 1.001, 3])
def test_the_verifiers_factorisation_against_dense_eigenvalues(factor):
    for matrix in (graphs.grid(25), graphs.social(700), graphs.regular(300, 4)):
        degrees = matrix.sum(axis=1)
        diagonal = degrees * (1 - factor * oracles.second_eigenvalue(matrix, degrees))
        assert has_one_negative(diagonal, matrix, np.ones(len(degrees)), 1 << 30) == (factor < 1)


def test_the_factorisation_has_the_last_word(native, monkeypatch):
    """Here Lanczos has its one chance in a billion, and passes two expanders that hang together by one edge."""
    matrix = graphs.chained([graphs.regular(700, 8)] * 2)[0]

    def pass_all(batch, phis, centre, steps, run, witness):
        run.accounts.random_tests += int(batch.wanted.sum())
        return batch.wanted.copy()

    monkeypatch.setattr(wide, "lanczos_test", pass_all)
    monkeypatch.setattr(SpectralTest, "_lanczos", lambda *_: True)
    for deterministic in (False, True):
        assert gx.decompose(matrix, 0.01, backend=native, deterministic=deterministic).num_clusters == 1 + deterministic
        assert bool(gx.verify(matrix, np.zeros(1400), 0.01, deterministic=deterministic)) != deterministic


def test_a_cluster_too_large_to_factor_is_an_error():
    matrix = graphs.regular(1500, 12)
    with pytest.raises(gx.BackendError, match=r"1,500 vertices.*limit is 100,000"):
        gx.decompose(matrix, 0.01, deterministic=True, memory_limit=100_000)
    with pytest.raises(gx.BackendError, match=r"1,500 vertices.*limit is 100,000"):
        gx.verify(matrix, np.zeros(1500, int), 0.01, deterministic=True, memory_limit=100_000)


def test_the_command(tmp_path, capsys):
    graph, labels = str(tmp_path / "graph.txt"), str(tmp_path / "labels.txt")
    np.savetxt(graph, np.transpose(graphs.regular(900, 8).nonzero()), "%d")
    for arguments in (["decompose", graph, "-o", labels], ["verify", graph, labels, "--phi", "0.01"]):
        assert main([*arguments, "--deterministic", "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["failure_probability"] == 0
