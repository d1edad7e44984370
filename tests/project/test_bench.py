"""The benchmark runs and reports. Nothing here depends on a time."""

import functools
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse as sp

import gpu_expander as gx
from bench import ablation, jobs, knobs, paper, sections, targets, timing, uses
from bench import graphs as generated

from ..support import graphs


@pytest.mark.parametrize("family", generated.FAMILIES)
def test_generated_graphs_have_about_the_size_asked_for(family):
    assert generated.FAMILIES[family](100_000).matrix.nnz / 2 == pytest.approx(100_000, rel=0.1)


def test_a_missed_target_is_named():
    rows = [{"graph": "a", "x smaller": 11.0}, {"graph": "b", "x smaller": 16.0}, {"graph": "c"}]
    (verdict,) = targets.judge({"scaling": rows})
    assert (verdict["worst"], verdict["missed on"]) == (16, "b")


@pytest.mark.standin
def test_the_device_columns(cupy, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(jobs, "WARM_UP_EDGES", 10)
    matrix = graphs.chained([graphs.clique(5)] * 2, links=2)[0]
    row = jobs.decomposition(jobs.Stored.of("a", generated.Instance(matrix, np.ones(10)), tmp_path), "cuda", 2, 0.5)
    assert (row["clusters"], row["verified"], row["runs"], row["bytes/edge"]) == (2, True, 2, (5 << 20) / 22)


@pytest.mark.standin
def test_the_figures_of_a_device_for_the_report(cupy, native, tmp_path):
    sp.save_npz(tmp_path / "grid.npz", graphs.grid(5))
    row = {name: value for figures in timing.measure("cuda", tmp_path / "grid.npz") for name, value in figures.items()}
    assert (row["edges"], row["peak MiB"], row["longest launch ms"], row["same bytes"]) == (40, 5, 1, True)
    seconds, launches, _ = row["kernels"]["measure_clusters"]
    assert seconds == pytest.approx(launches / 1000)
    assert row["speed-up"] == row["native s"] / row["warm s"]


@pytest.mark.standin
def test_a_slow_first_run_on_a_device_counts_as_compiling(cupy, tmp_path, monkeypatch):
    clock, decompose = [0.0], gx.decompose

    @functools.wraps(decompose)
    def slow_at_first(matrix, *arguments, **keywords):
        if matrix.shape == (4, 4) and arguments:  # The other is the warm-up.
            clock[0] += 1 if clock[0] else 90
        return decompose(matrix, *arguments, **keywords)

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(gx, "decompose", slow_at_first)
    monkeypatch.setattr(jobs, "WARM_UP_EDGES", 10)
    monkeypatch.setattr(jobs, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    row = jobs.decomposition(jobs.Stored.of("a", generated.Instance(graphs.path(4)), tmp_path), "cuda", 3, 0.1)
    assert (row["seconds"], row["runs"], row["compile s"]) == (1, 3, 89)


def test_every_tuning_constant_is_found_and_can_be_turned():
    source = "".join(path.read_text() for path in Path(gx.__file__).parent.rglob("*.py"))
    assert len(knobs.tuned()) == source.count(": Tuned[") > 0
    assert set(ablation.OFF) <= set(knobs.tuned())
    assert set(ablation.TASKS) <= {knob.module for knob in knobs.tuned().values()} | set(knobs.tuned())
    with knobs.turned(**{name: knob.value for name, knob in knobs.tuned().items()}):
        pass
    with pytest.raises(LookupError, match="NO_SUCH"), knobs.turned(NO_SUCH=1):
        pass


def ablated(name, family, edges, folder):
    """The best and the worst ratio of the results, for each change of a constant."""
    before, stored = knobs.tuned(), jobs.Stored.of(family, generated.FAMILIES[family](edges), folder)
    rows = ablation.measure([stored], "native", name)
    assert knobs.tuned() == before
    return {row["change"]: (row["best result"], row["worst result"]) for row in rows}


@pytest.mark.parametrize(
    ("name", "family", "edges", "change", "loss"),
    [
        ("MERGE_ROUNDS", "weighted", 900, "off", 1.05),
        ("THOROUGH_EFFORT", "grid", 900, "halved", 1.02),
        ("GIVE_UP", "weighted", 900, "doubled", 1.05),
        ("TRIAL_PARTS", "weighted", 4000, "halved", 1.01),
        ("FLOW_CLOSENESS", "grid", 4000, "doubled", 1.2),
        ("LENGTHENING", "grid", 900, "off", 1.2),
        ("CYCLES", "power-law", 3000, "off", 1.005),
        ("BOUND_PATIENCE", "grid", 4000, "halved", 1.03),
    ],
)
def test_the_ablation_shows_what_a_constant_is_worth_in_its_task(native, tmp_path, name, family, edges, change, loss):
    ratios = ablated(name, family, edges, tmp_path)
    assert list(ratios)[-2:] == ["halved", "doubled"]
    assert loss < ratios[change][1] < 5


def test_the_ablation_of_a_constant_for_wide_clusters(native, tmp_path, tune):
    """It does nothing while all clusters are narrow, and then every ratio is exactly 1."""
    assert set(ablated("SET_STEPS", "grid", 900, tmp_path).values()) == {(1, 1)}
    tune(USUAL_FACTORING=2.0)
    assert ablated("SET_STEPS", "weighted", 4000, tmp_path)["off"][1] > 2


def test_the_ablation_of_the_hierarchy(native, tmp_path):
    assert ablated("LEVEL_STEP", "grid", 900, tmp_path)["halved"] != (1, 1)


def test_terminals_are_compared_with_cutting_each_off(native, tmp_path):
    matrix = graphs.cycle(1000)
    stored = jobs.Stored.of("ring", generated.Instance(matrix), tmp_path)
    rows = list(sections.terminals(sections.Bench([stored], [native], 1, 0, tmp_path, {}, [], None)))
    count = generated.terminals(1000, 100).sum()
    assert [(row["step"], row["isolating"]) for row in rows[-2:]] == [(100, 2 * count)] * 2
    assert 0 == rows[-2]["weight cut"] < rows[-1]["weight cut"] <= count


def test_the_optimal_congestion_of_a_cycle():
    supplies = np.array([1.0, 1, 0, 0, -1, -1, 0, 0])
    assert uses.optimum(graphs.cycle(8) * 4, supplies) == pytest.approx(2 / 8)


@pytest.mark.slow
def test_a_run_on_a_folder(native, tmp_path):
    sp.save_npz(tmp_path / "cliques.npz", graphs.chained([graphs.clique(20)] * 2)[0])
    (tmp_path / "others.tsv").write_text("graph\tphi\tspectral\ncliques\t0.02\t1\n")
    (tmp_path / "parts.tsv").write_text("graph\tk\tbest\ncliques\t2\t0.01\n")
    (tmp_path / "labelled").mkdir()
    sp.save_npz(tmp_path / "labelled" / "pair.npz", graphs.chained([graphs.clique(20)] * 2)[0])
    (tmp_path / "labelled" / "pair.txt").write_text("a\n" * 20 + "b\n" * 20)
    (tmp_path / "labelled" / "accuracy.tsv").write_text("graph\tkind\tleiden_k\npair\tnetwork\t0.75\n")
    arguments = ["--only", "cliques", "--sections", "speed", "counts", "bandwidth"]
    arguments += ["thorough", "demands", "brackets"]
    arguments += ["normalized", "congestion", "within", "sharing", "communities", "accuracy"]
    arguments += ["--labelled", tmp_path / "labelled", "--repeats=1", "--backends=native", "--edges=5000"]
    command = [sys.executable, "-m", "bench", "--graphs", tmp_path, "--output", tmp_path / "out", *arguments]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    results = json.loads((tmp_path / "out" / "results.json").read_text())
    assert [(row["clusters"], row["verified"]) for row in results["speed"]] == [
        (2, True),
        (1, True),
        (2, True),
        (2, True),
    ]
    assert [row["less default"] for row in results["thorough"]] == [0, 0]
    assert [row["x degrees"] > 0 for row in results["demands"][:2]] == [True, True]
    assert results["demands"][2]["whole above the minimum cut"] == 0
    assert 1 <= results["brackets"][0]["upper/lower"] < 2
    assert 0 < results["speed"][0]["outside kernels"] < 1
    assert results["counts"][0]["operations"] > results["counts"][0]["syncs"] > 0
    assert results["normalized"][-1]["mean value/best"] == pytest.approx(200 / 381)
    assert all(row["optimum/lower"] >= 1 <= row["upper/optimum"] + 1e-6 for row in results["congestion"])
    assert results["within"][0]["whole"] == 2
    assert results["sharing"][0]["x alone"] > 0
    assert results["communities"][0]["modularity"] == pytest.approx(0.5 - 1 / 381)
    assert (results["accuracy"][0]["Leiden near k"], results["accuracy"][1]["shortfall with k"]) == (1, -0.25)
    assert "not run" in text
    assert {"lanczos_test", "check_sinks"} < {row["kernel"] for row in results["bandwidth"]}


def test_the_origins_of_cuts(native, tmp_path):
    """Subtrees of a grid are seldom sparse, unless its weights differ."""
    grid = paper.origins_of_cuts(jobs.Stored.of("grid", generated.grid(60_000), tmp_path), native, 0.01)
    assert grid["subtrees a piece"] < 0.1 < grid["pieces from the recursion"] <= 1
    weighted = jobs.Stored.of("weighted", generated.weighted(60_000), tmp_path)
    assert paper.origins_of_cuts(weighted, native, 0.01)["subtrees a piece"] > grid["subtrees a piece"]
