"""Communities beside igraph's Leiden: their modularity, their time, and their agreement with known classes."""

import importlib
import random
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import gpu_expander as gx

from . import graphs
from .jobs import WARM_UP_EDGES, Row, Stored, median_time, resident, timed

LEIDEN_SEEDS = 3
"""Leiden's figures are means over so many runs."""
GIVEN_K = 16
"""The k at which a graph without known classes is timed."""
RESOLUTION_SEARCH = 14
"""Bisections for the resolution at which Leiden comes nearest to k."""


class Labelled(NamedTuple):
    name: str
    kind: str
    matrix: Any
    classes: Any
    known: dict[str, str]
    """Its row of the folder's ``accuracy.tsv``."""


class Leiden:
    """At its default of two iterations. Building igraph's graph is not timed."""

    def __init__(self, matrix: Any) -> None:
        upper = scipy.sparse.triu(matrix, format="coo")
        self.graph = importlib.import_module("igraph").Graph(matrix.shape[0], np.c_[upper.row, upper.col].tolist())
        self.weights = None if (upper.data == 1).all() else upper.data.tolist()

    def labels(self, seed: int, resolution: float = 1.0) -> Any:
        random.seed(seed)  # igraph draws from it.
        return self.graph.community_leiden("modularity", weights=self.weights, resolution=resolution).membership

    def near(self, k: int, seed: int) -> Any:
        low, high, tried = 1e-4, 100.0, []
        for _ in range(RESOLUTION_SEARCH):
            resolution = (low * high) ** 0.5
            tried.append(self.labels(seed, resolution))
            low, high = (resolution, high) if max(tried[-1]) + 1 < k else (low, resolution)
        return min(tried, key=lambda labels: abs(max(labels) + 1 - k))


def modularity(matrix: Any, labels: Any) -> float:
    entries, labels = matrix.tocoo(), np.asarray(labels)
    shares = np.bincount(labels, matrix.sum(axis=1)) / matrix.sum()
    return float(entries.data[labels[entries.row] == labels[entries.col]].sum() / matrix.sum() - shares @ shares)


def against_leiden(stored: Stored, backend: str, repeats: int) -> Row:
    """Our time includes the proofs."""
    idle = resident("VmRSS")
    gx.communities(graphs.grid(WARM_UP_EDGES).matrix, backend=backend)
    matrix = stored.load().matrix
    search = partial(gx.communities, gx.Graph(matrix), backend=backend)
    result, peak = search(), resident("VmHWM") - idle
    seconds, leiden = median_time(search, repeats, result.seconds), Leiden(matrix)
    times, found = zip(*(timed(partial(leiden.labels, seed)) for seed in range(LEIDEN_SEEDS)), strict=True)
    ours, theirs = modularity(matrix, result), statistics.mean(modularity(matrix, labels) for labels in found)
    with_k = partial(search, min(GIVEN_K, int((matrix.sum(axis=1) > 0).sum())))
    return {
        "communities": result.num_clusters,
        "modularity": ours,
        "Leiden's/ours": theirs / ours if ours > 0 else None,
        "seconds": seconds,
        "x Leiden": seconds / statistics.median(times),
        "with k, x Leiden": median_time(with_k, repeats, with_k().seconds) / statistics.median(times),
        "bytes/edge": peak / max(stored.edges, 1),
        "verified": bool(gx.verify(matrix, result)),
    }


def accuracy(graph: Labelled, backend: str) -> Row:
    """Adjusted mutual information with the classes, without k and with it."""
    score: Callable[[Any], float] = partial(
        importlib.import_module("sklearn.metrics").adjusted_mutual_info_score, graph.classes
    )
    matrix, k, leiden = graph.matrix, len(set(graph.classes)), Leiden(graph.matrix)
    free, given = gx.communities(matrix, backend=backend), gx.communities(matrix, k, backend=backend)
    theirs = [leiden.labels(seed) for seed in range(LEIDEN_SEEDS)]
    row: Row = {
        "graph": graph.name,
        "kind": graph.kind,
        "Leiden's/ours": statistics.mean(modularity(matrix, each) for each in theirs) / modularity(matrix, free),
        "ours": score(free.labels),
        "Leiden": statistics.mean(map(score, theirs)),
        "ours with k": score(given.labels),
        "Leiden near k": statistics.mean(score(leiden.near(k, seed)) for seed in range(LEIDEN_SEEDS)),
    }
    row["reference near k"] = float(graph.known.get("leiden_k") or row["Leiden near k"])
    row["worst shortfall"] = row["reference near k"] - row["ours with k"]
    return row | {"verified": bool(gx.verify(matrix, free) and gx.verify(matrix, given))}


def means(rows: list[Row]) -> Iterator[Row]:
    """A row for each kind of graph."""
    for kind in dict.fromkeys(row["kind"] for row in rows):
        columns = ("ours", "Leiden", "ours with k", "Leiden near k", "reference near k")
        mean = {column: statistics.mean(row[column] for row in rows if row["kind"] == kind) for column in columns}
        shortfalls = {
            "shortfall": mean["Leiden"] - mean["ours"],
            "shortfall with k": mean["reference near k"] - mean["ours with k"],
        }
        yield {"graph": f"mean of {kind}", "kind": kind} | mean | shortfalls


def labelled_graphs(folder: Path | None) -> Iterator[Labelled]:
    """Two generated ones, or else each ``NAME.npz`` of a folder that has its classes in ``NAME.txt``."""
    if folder is None:
        for mixing in (0.4, 0.6):
            yield Labelled(f"blocks {mixing}", "planted", *graphs.blocks(mixing), {})
        return
    known = {row["graph"]: row for row in graphs.table_rows(folder)}
    for path in sorted(folder.glob("*.npz")):
        if path.with_suffix(".txt").exists():
            row, classes = known.get(path.stem, {}), path.with_suffix(".txt").read_text().split()
            yield Labelled(path.stem, row.get("kind", "other"), gx.read_graph(path).to_scipy(), classes, row)
