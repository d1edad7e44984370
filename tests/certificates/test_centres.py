"""The centred spectral test against dense eigenvalues and brute force, and what it saves."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from gpu_expander.certificates.centre import Centre
from gpu_expander.certificates.confirmation import confirm
from gpu_expander.certificates.sinks import solved_modes
from gpu_expander.solver.pattern import Pattern
from gpu_expander.spectral.modes import Modes
from gpu_expander.verification import proofs
from gpu_expander.verification.centres import centre_masses
from gpu_expander.verification.cluster import Cluster

from ..support import graphs
from ..support.batches import at_sparsity, cholesky_test, connected_cases, each, host, lanczos, stacked, verdict_on
from ..support.oracles import centred_threshold, second_eigenvalue


def random_centres(rng, cases):
    """From nearly even ones to those that sit on one vertex."""
    drawn = [rng.random(len(demands)) ** rng.choice([1, 4, 50]) for _, demands in cases]
    return [(one / one.sum()).astype("float32") for one in drawn]


def verdicts(cases, centres, backend, monkeypatch):
    """A row for each of the six forms of the test: whether it passes each case at phi = 1."""
    with stacked(cases, backend) as (batch, run):
        centre = Centre.checked(batch, batch.be.asarray(np.concatenate(centres)))
        rows = [host(cholesky_test(batch, 1.0, centre)), lanczos(batch, 1.0, run, centre)[0]]
        rows.append(host(confirm(batch, each(batch, 1.0), 1 << 30, centre)))
    clusters = [Cluster(*case) for case in cases]
    masses = list(map(centre_masses, clusters, centres))
    for factored, memory_limit in ((600, None), (0, None), (0, 1 << 30)):
        monkeypatch.setattr(proofs, "FACTORED", factored)
        test = proofs.SpectralTest(0, 0, memory_limit)
        if memory_limit:
            test._lanczos = lambda *_: True  # The factorisation has to be right on its own.
        with np.errstate(all="ignore"):
            rows.append([m is not None and test.passes(c, 1.0, m) for c, m in zip(clusters, masses, strict=True)])
    return np.array(rows)


@pytest.mark.parametrize("factor", [0.99, 1.001, 3])
def test_every_form_against_dense_eigenvalues(backend, size, monkeypatch, factor):
    rng, cases = np.random.default_rng(0), []
    for plain in (graphs.grid(6), graphs.social(40), graphs.regular(30, 4), graphs.path(15)) * size(3, 1):
        n = plain.shape[0]
        cases.append((graphs.reweighted(plain, rng, 1), rng.random(n) * (np.arange(n) % 3 > 0)))
    centres = random_centres(rng, cases)
    cases = [(m, factor * d * centred_threshold(m, d, g)) for (m, d), g in zip(cases, centres, strict=True)]
    assert (verdicts(cases, centres, backend, monkeypatch) == (factor < 1)).all()


def test_no_centre_proves_more_than_the_truth(backend, size, monkeypatch):
    cases = at_sparsity(connected_cases(20, size(300, 8), 2, 11), 1 - 1e-12)
    assert not verdicts(cases, random_centres(np.random.default_rng(1), cases), backend, monkeypatch).any()


def test_the_best_centre_reaches_the_truth_and_no_more(backend, monkeypatch):
    """With all of the centre on a star's hub, the test is exact."""
    demands, centre = np.r_[0.0, np.ones(20)], np.float32(np.arange(21) == 0)
    cases = [(graphs.star(21), demands * factor) for factor in (0.999, 1 + 1e-12)]
    assert verdicts(cases, [centre] * 2, backend, monkeypatch).tolist() == [[True, False]] * 6


@pytest.mark.parametrize(
    "centre", [[0.6, 0.6, -0.2], [0.3, 0.3, 0.3], [0.4, 0.4, 0.4], [0, 0, 0], [0.5, 0.5, np.nan], [0.5, 0.5, np.inf]]
)
def test_an_unsound_centre_proves_nothing(backend, monkeypatch, centre):
    cases = [(graphs.clique(3), np.full(3, 0.01))] * 2
    centres = [np.float32(centre), np.float32([0.5, 0.25, 0.25])]
    assert verdicts(cases, centres, backend, monkeypatch).tolist() == [[False, True]] * 6


@pytest.mark.parametrize(("sparsity", "least", "most"), [(1 - 1e-9, 0, 0), (1.8, 0.5, 1)])
@pytest.mark.parametrize("is_factored", [False, True])
def test_the_search_proves_only_what_is_true(backend, size, is_factored, sparsity, least, most):
    with stacked(at_sparsity(connected_cases(21, size(200, 8), 3, 14), sparsity), backend) as (batch, run):
        phis, pattern = each(batch, 1.0), Pattern.of(batch, 100)
        verdict = verdict_on(batch, 1.0, run)
        modes = solved_modes(verdict, pattern.batch, pattern) if is_factored else Modes.of(batch, phis, run)
        modes.spread_centres(batch)
        for _ in range(3):
            modes.move_centres(batch, phis, 2)
            modes.search(batch, phis, 2)
        proven = host(cholesky_test(batch, 1.0, Centre.checked(batch, modes.centres)))
        sums = host(batch.sum(modes.centres))
    assert least <= proven.mean() <= most
    assert sums[proven] == pytest.approx(1)


def with_whiskers(core):
    """Triangles that hang on a random regular graph by one edge. Each has sparsity 1/7."""
    matrix = sp.csr_array(sp.block_diag([graphs.regular(core, 10), *[graphs.clique(3)] * 4]))
    return matrix + graphs.from_pairs(core + 12, np.arange(4), core + 3 * np.arange(4))


@pytest.mark.parametrize("deterministic", [False, True])
@pytest.mark.parametrize("core", [50, 700])
def test_the_default_keeps_what_the_plain_test_refutes(backend, size, tmp_path, core, deterministic):
    matrix, phi = with_whiskers(size(core, min(core, 90))), 0.072
    assert second_eigenvalue(matrix, matrix.sum(axis=1)) < 2 * phi / 1.3
    result = gx.decompose(matrix, phi, backend=backend, deterministic=deterministic)
    assert result.certificates.tolist() in (["cholesky"], ["lanczos"])
    result.save(tmp_path / "result.npz")
    loaded = gx.load(tmp_path / "result.npz")
    assert loaded._centres.sum() == pytest.approx(1)
    assert gx.verify(matrix, loaded, deterministic=deterministic)
    assert gx.verify(matrix, result.labels, phi, deterministic=deterministic)
    assert gx.decompose(matrix, phi, backend=backend, within=result.labels).num_clusters == 1


def test_a_saved_centre_is_enough_and_is_not_trusted(native, no_search, tmp_path):
    upper = sp.triu(with_whiskers(700)).tocoo()
    edges = [(f"v{u}", f"v{v}") for u, v in zip(upper.row, upper.col, strict=True)]
    result, tree = gx.decompose(edges, 0.07), gx.hierarchy(graphs.social(600))
    tree.save(tmp_path / "tree.npz")
    assert gx.verify(edges[::-1], pickle.loads(pickle.dumps(result)))
    assert any(level._centres.any() for level in tree.levels)
    assert gx.verify(graphs.social(600), gx.load(tmp_path / "tree.npz"))
    assert gx.verify(edges, result, 0.15).status.tolist() == ["refuted"]
    honest = result._centres
    for corrupted in (None, -honest, honest / 2, np.where(honest == honest.max(), np.nan, honest)):
        assert gx.verify(edges, replace(result, _centres=corrupted)).status.tolist() == ["undecided"]
