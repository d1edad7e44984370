"""The benchmark's sections. Each yields the rows of one table."""

import importlib.util
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gpu_expander.engine.run import Plan

from . import ablation as constants
from . import communities as leiden
from . import demands as uneven
from . import graphs, jobs, kernels, paper, uses
from .jobs import Row, Stored, apart
from .knobs import tuned

PHIS = (0.01, 0.001, 0.1, 0.3)
SEEDS = 8
BREAKING_PHIS, BROKEN = (0.02, 0.05, 0.1, 0.2), 0.02
"""A social graph starts to break up at the first of these that cuts that share."""
TERMINAL_CASES = ((1000, 0.05), (100, 0.1), (100, 0.5))
"""One terminal in so many vertices, and phi over the mean degree."""
BRACKETED_VERTICES = 20_000
"""The section ``brackets`` leaves larger graphs out."""
LARGE_EDGES = 30_000_000
KS = (2, 8, 32, 128)
MAXIMUM_FLOW_EDGES = 400_000
"""SciPy's maximum flow is too slow for larger graphs."""
ABLATION = {
    "both": None,
    "j-trees only": Plan(level_sets=False),
    "level sets only": Plan(j_trees=False),
    "no sparsifier": Plan(sparsifier=False),
}


@dataclass
class Bench:
    graphs: list[Stored]
    backends: list[str]
    """The available ones, fastest first."""
    repeats: int
    edges: int
    scratch: Path
    best_cuts: dict[tuple[str, int], float]
    """Other tools' normalized cuts, by graph and k."""
    constants: list[str]
    """Those that the section ``knobs`` changes; all if there are none."""
    labelled: Path | None
    """A folder of graphs with known classes."""
    _done: dict[str, Any] = field(default_factory=dict)

    def once(self, job: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        """Sections share their jobs."""
        key = repr((job, arguments, sorted(item for item in keywords.items() if item[1] is not None)))
        if key not in self._done:
            self._done[key] = apart(job, *arguments, **keywords)
        return self._done[key]

    def run(self, graph: Stored, backend: str | None = None, **goal: Any) -> Row:
        backend = backend or self.backends[0]
        row = self.once(jobs.decomposition, graph, backend, self.repeats, **goal)
        return {"graph": graph.name, "edges": graph.edges, "hubs": int(graph.has_hubs), "backend": backend, **row}

    def yardstick(self, graph: Stored) -> float | None:
        return self.once(jobs.metis, graph, self.repeats) if importlib.util.find_spec("pymetis") else None

    def connected(self, graph: Stored) -> Stored:
        return Stored.of(graph.name, uses.largest_component(graph.load()), self.scratch)

    def generated(self, family: str, edges: int) -> Stored:
        return Stored.of(family, graphs.FAMILIES[family](edges), self.scratch)


def speed(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs:
        yardstick = bench.yardstick(graph)
        for phi in PHIS:
            for backend in bench.backends:
                if backend != "numpy" or phi == PHIS[0] or len(bench.backends) == 1:
                    row = bench.run(graph, backend, phi=phi)
                    yield row | {"METIS s": yardstick, "x METIS": yardstick and row["seconds"] / yardstick}


def thorough(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs:
        for phi in PHIS[:2]:
            usual, row = bench.run(graph, phi=phi), bench.run(graph, phi=phi, effort="thorough")
            gain = {"default cut": usual["cut"], "less default": row["cut"] - usual["cut"]}
            yield row | gain | {"x default": row["seconds"] / usual["seconds"]}


def seeds(bench: Bench) -> Iterator[Row]:
    for graph in (graph for graph in bench.graphs if graph.has_hubs):
        phi = next((phi for phi in BREAKING_PHIS if bench.run(graph, phi=phi)["cut"] > BROKEN), None)
        if phi is not None:
            found = apart(uses.cuts_by_seed, graph, bench.backends[0], phi, SEEDS)
            yield {"graph": graph.name, "phi": phi, "best": min(found), "worst": max(found)}


def brackets(bench: Bench) -> Iterator[Row]:
    for graph in map(bench.connected, bench.graphs):
        if graph.vertices <= BRACKETED_VERTICES:
            yield {"graph": graph.name, "hubs": int(graph.has_hubs)} | apart(uses.bracket, graph, bench.backends[0])


def terminals(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs:
        matrix, yardstick = graph.load().matrix, bench.yardstick(graph)
        for step, share in TERMINAL_CASES:
            chosen = graphs.terminals(graph.vertices, step)
            if chosen.sum() < 2:
                continue
            instance = Stored.of(graph.name, graphs.Instance(matrix, chosen), bench.scratch)
            row = apart(
                jobs.decomposition, instance, bench.backends[0], bench.repeats, share * uneven.mean_degree(matrix)
            )
            weight, isolating = row["cut"] * chosen.sum() / 2, uneven.isolating_weight(matrix, chosen)
            yield {"graph": graph.name, "step": step} | {
                "phi": row["phi"],
                "weight cut": weight,
                "isolating": isolating,
                "cut/isolating": weight / isolating if isolating else 0.0,
                "seconds": row["seconds"],
                "x METIS": yardstick and row["seconds"] / yardstick,
                "verified": row["verified"],
            }


def demands(bench: Bench) -> Iterator[Row]:
    """Uneven demands against degrees, and two terminals against their minimum cut."""
    cases = {"R-MAT": uneven.r_mat_cases(20 * bench.edges), "wild grid": uneven.wild_grid_cases(bench.edges)}
    for name, (instance, phi, usual_phi) in cases.items():
        usual = bench.run(Stored.of(name, instance._replace(demands=None), bench.scratch), phi=usual_phi)
        row = bench.run(Stored.of(name, instance, bench.scratch), phi=phi)
        yield row | {"x degrees": row["seconds"] / usual["seconds"]}
    for graph in map(bench.connected, bench.graphs):
        if graph.vertices <= BRACKETED_VERTICES and not graph.has_hubs:
            yield {"graph": graph.name} | apart(uneven.two_terminals, graph, bench.backends[0])


def epsilon(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs:
        row = bench.run(graph, epsilon=0.1)
        if row["phi"] < float("inf"):
            yield row | {"x one run": row["seconds"] / bench.run(graph, phi=row["phi"])["seconds"]}


def normalized(bench: Bench) -> Iterator[Row]:
    ratios = []
    for graph in map(bench.connected, bench.graphs):
        yardstick, ks = bench.yardstick(graph), tuple(k for k in KS if 2 * k <= graph.vertices)
        for row in apart(uses.normalized_cuts, graph, bench.backends[0], bench.repeats, ks):
            if best := bench.best_cuts.get((graph.name, row["k"])):
                ratios.append(row["value"] / best)
                row["value/best"] = ratios[-1]
            if yardstick:
                row["all x METIS"] = (row["hierarchy s"] + row["cut s"]) / yardstick
                row["cut x METIS"] = row["cut s"] / yardstick
            yield {"graph": graph.name, "edges": graph.edges, "backend": bench.backends[0]} | row
    if ratios:
        yield {"graph": "geometric mean", "mean value/best": statistics.geometric_mean(ratios)}


def communities(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs if importlib.util.find_spec("igraph") else []:
        row = {"hubs": int(graph.has_hubs)} | apart(leiden.against_leiden, graph, bench.backends[0], bench.repeats)
        yield {"graph": graph.name, "edges": graph.edges, "backend": bench.backends[0]} | row


def accuracy(bench: Bench) -> Iterator[Row]:
    if importlib.util.find_spec("igraph") and importlib.util.find_spec("sklearn"):
        rows = [leiden.accuracy(graph, bench.backends[0]) for graph in leiden.labelled_graphs(bench.labelled)]
        yield from [*rows, *leiden.means(rows)]


def congestion(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs:
        if graph.edges <= MAXIMUM_FLOW_EDGES:
            for row in apart(uses.congestions, bench.connected(graph), bench.backends[0]):
                yield {"graph": graph.name} | row


def stars(bench: Bench) -> Iterator[Row]:
    for hubs in (1, 3):
        small, large = (apart(uses.even_parts, hubs, size * bench.edges // 25, bench.repeats) for size in (1, 10))
        yield {"graph": f"K({hubs}, n)", "seconds": large, "x smaller": large / small}


def within(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs:
        row = apart(uses.update, graph, bench.backends[0], bench.repeats, PHIS[0])
        yield {"graph": graph.name, "edges": graph.edges, "backend": bench.backends[0]} | row


def ablation(bench: Bench) -> Iterator[Row]:
    for graph in bench.graphs:
        for name, plan in ABLATION.items():
            origins = {} if plan else apart(paper.origins_of_cuts, graph, bench.backends[0], PHIS[0])
            yield {"finder": name} | bench.run(graph, phi=PHIS[0], plan=plan) | origins


def knobs(bench: Bench) -> Iterator[Row]:
    for name in bench.constants or tuned():
        yield from apart(constants.measure, bench.graphs, bench.backends[0], name)


def scaling(bench: Bench) -> Iterator[Row]:
    for family in ("grid", "power-law"):
        small, large = (bench.run(bench.generated(family, size * bench.edges), phi=PHIS[0]) for size in (1, 10))
        yield small
        yield large | {"x smaller": large["seconds"] / small["seconds"]}


def sharing(bench: Bench) -> Iterator[Row]:
    """Two processes at once, each with a thread for every core."""
    for graph in bench.graphs if "native" in bench.backends else []:
        alone, together = (max(jobs.side_by_side(count, graph, PHIS[0], bench.repeats)) for count in (1, 2))
        yield {
            "graph": graph.name,
            "edges": graph.edges,
            "backend": "native",
            "seconds": alone,
            "x alone": together / alone,
        }


def large(bench: Bench) -> Iterator[Row]:
    for family in ("planted", "grid"):
        yield bench.run(bench.generated(family, LARGE_EDGES), phi=PHIS[0])


def bandwidth(bench: Bench) -> Iterator[Row]:
    compiled = ("cuda", "native")
    measured = {name: apart(kernels.measure, name, bench.edges) for name in compiled if name in bench.backends}
    for kernel in next(iter(measured.values()), []):
        row: Row = {"kernel": kernel}
        for name in compiled:
            each = measured.get(name, {}).get(kernel)
            row[f"{name} ms"] = each and 1000 * each["seconds"]
            row[f"{name} ms in all"] = each and 1000 * each["all seconds"]
            row[f"{name} share of bandwidth"] = each and each["share"]
            row[f"{name} ns/item"] = each and 1e9 * each["seconds"] / each["size"]
            if each and "speed-up" in each:
                row["2 threads over 1"] = each["speed-up"]
        yield row


def counts(bench: Bench) -> Iterator[Row]:
    """What a run would ask of a device, counted through the tests' stand-in."""
    for graph in bench.graphs if "native" in bench.backends else []:
        for task in ("decompose", "hierarchy", "communities"):
            row = apart(jobs.device_counts, graph, task, PHIS[0])
            yield {"graph": graph.name, "edges": graph.edges, "task": task} | row


def loading(bench: Bench) -> Iterator[Row]:
    yield apart(jobs.loading, 20 * bench.edges, bench.repeats)


def bounds(bench: Bench) -> Iterator[Row]:
    return paper.figures(bench.graphs)


USUAL = (
    speed, counts, thorough, seeds, brackets, terminals, demands, epsilon, normalized, communities,
    accuracy, congestion, stars, within, ablation, scaling, sharing, bandwidth, loading, bounds,
)  # fmt: skip
SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    section.__name__: section for section in (*USUAL, large, knobs)
}
