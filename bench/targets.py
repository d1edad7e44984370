"""The targets, as ratios within one run."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .jobs import Row

TIMED_EDGES = 100_000
"""Below this, a run is mostly the interpreter's fixed costs."""
MEASURED_EDGES = 450_000
"""Below this, the peak memory is mostly the allocator's."""


class Target(NamedTuple):
    text: str
    section: str
    column: str
    most: float
    applies: Callable[[Row], bool] = lambda row: True


def _timed(*phis: float, numpy: bool = False, hubs: bool | None = None) -> Callable[[Row], bool]:
    return lambda row: (
        row["edges"] > TIMED_EDGES
        and (not phis or row["phi"] in phis)
        and (row["backend"] == "numpy") == numpy
        and hubs in (None, row.get("hubs"))
    )


def _named(name: str) -> Callable[[Row], bool]:
    return lambda row: bool(row["graph"] == name)


def _measured(row: Row) -> bool:
    return bool(row["edges"] > MEASURED_EDGES and row["backend"] != "numpy")


def _counted(*tasks: str, large: bool | None = None) -> Callable[[Row], bool]:
    """Larger graphs have more levels and rounds, and enough work in each launch to hide it."""
    return lambda row: row["task"] in tasks and large in (None, row["edges"] >= MEASURED_EDGES)


TARGETS = [
    Target("time over METIS, phi = 0.01", "speed", "x METIS", 3, _timed(0.01)),
    Target("the same, as the looser limit for meshes", "speed", "x METIS", 4, _timed(0.01, hubs=False)),
    Target("time over METIS, phi = 0.001 and 0.1", "speed", "x METIS", 6, _timed(0.001, 0.1)),
    Target("time over METIS, phi = 0.3", "speed", "x METIS", 6, _timed(0.3, hubs=True)),
    Target("failure probability, roads and meshes", "speed", "failure probability", 0, _timed(0.01, hubs=False)),
    Target("time over METIS, numpy backend", "speed", "x METIS", 100, _timed(0.01, numpy=True)),
    Target("share of time outside kernels", "speed", "outside kernels", 0.2, lambda row: row["edges"] > 1_000_000),
    Target("device operations", "counts", "operations", 3000, _counted("decompose", large=False)),
    Target("device operations, large graphs", "counts", "operations", 6000, _counted("decompose", large=True)),
    Target("device operations, hierarchy", "counts", "operations", 8000, _counted("hierarchy", large=False)),
    Target("the same, large graphs", "counts", "operations", 20_000, _counted("hierarchy", large=True)),
    Target("device operations, communities", "counts", "operations", 8000, _counted("communities")),
    Target("device syncs", "counts", "syncs", 300, _counted("decompose", large=False)),
    Target("device syncs, large graphs", "counts", "syncs", 500, _counted("decompose", large=True)),
    Target("device syncs, hierarchy", "counts", "syncs", 800, _counted("hierarchy", large=False)),
    Target("device syncs, communities", "counts", "syncs", 800, _counted("communities")),
    Target("kernels that CuPy compiles", "counts", "CuPy kernels", 25, _counted("decompose")),
    Target("peak bytes an edge", "speed", "bytes/edge", 220, _measured),
    Target("peak bytes an edge, large graphs", "large", "bytes/edge", 220, _measured),
    Target("thorough time over the default", "thorough", "x default", 5, _timed()),
    Target("thorough cut less the default's", "thorough", "less default", 0),
    Target("upper over lower bound on sparsity", "brackets", "upper/lower", 2, lambda row: not row["hubs"]),
    Target("cut over that of isolating every terminal", "terminals", "cut/isolating", 1),
    Target("time over METIS, terminals", "terminals", "x METIS", 20),
    Target("time with terminals over degrees", "demands", "x degrees", 25, _named("R-MAT")),
    Target("time with unit demands over degrees", "demands", "x degrees", 4, _named("wild grid")),
    Target("two terminals together above their minimum cut", "demands", "whole above the minimum cut", 0),
    Target("two terminals apart at half of it", "demands", "split at half of it", 0),
    Target("verifying a result over making it", "speed", "verify/run", 3, _timed()),
    Target("peak bytes an edge, epsilon search", "epsilon", "bytes/edge", 220, _measured),
    Target("epsilon search over one run", "epsilon", "x one run", 4, _timed()),
    Target("normalized cut over the best other tool's", "normalized", "value/best", 1.05),
    Target("the same, as a geometric mean", "normalized", "mean value/best", 0.88),
    Target("hierarchy and one k over METIS", "normalized", "all x METIS", 15, _timed()),
    Target("a further k over METIS", "normalized", "cut x METIS", 3, _timed()),
    Target("peak bytes an edge, hierarchy and cuts", "normalized", "bytes/edge", 350, _measured),
    Target("communities' time over Leiden's", "communities", "x Leiden", 2, _timed()),
    Target("the same with k, social graphs", "communities", "with k, x Leiden", 3, _timed(hubs=True)),
    Target("Leiden's modularity over ours", "communities", "Leiden's/ours", 1 / 0.995),
    Target("Leiden's modularity over ours, labelled graphs", "accuracy", "Leiden's/ours", 1 / 0.995),
    Target("mean accuracy below Leiden's", "accuracy", "shortfall", 0.01),
    Target("mean accuracy below Leiden's, with k", "accuracy", "shortfall with k", 0.01),
    Target("the same on networks", "accuracy", "shortfall with k", -0.02, lambda row: row["kind"] == "network"),
    Target("accuracy below Leiden's on one graph, with k", "accuracy", "worst shortfall", 0.15),
    Target("optimal congestion over the lower bound, without a route", "congestion", "optimum/lower", 2.5),
    Target("upper over lower bound on congestion", "congestion", "upper/lower", 2),
    Target("min_share on ten times the leaves", "stars", "x smaller", 15),
    Target("upper bound over the optimal congestion", "congestion", "upper/optimum", 1.3),
    Target("update over a fresh run", "within", "x fresh", 0.5, _timed()),
    Target("two runs at once over one", "sharing", "x alone", 2.5, _timed()),
    Target("time for ten times the edges", "scaling", "x smaller", 14),
    Target("read_graph over numpy.loadtxt", "loading", "ratio", 2),
]


def judge(tables: dict[str, list[Row]]) -> Iterator[Row]:
    for text, section, column, most, applies in TARGETS:
        rows = [row for row in tables.get(section, []) if row.get(column) is not None and applies(row)]
        if rows:
            missed = sorted({row.get("graph", section) for row in rows if row[column] > most})
            worst = max(row[column] for row in rows)
            yield {"target": text, "at most": most, "worst": worst, "missed on": ", ".join(missed) or "none"}
