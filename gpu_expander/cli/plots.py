"""The pictures of ``--plot``. Matplotlib is imported only when one is asked for."""

import importlib
from pathlib import Path
from typing import Any

import numpy as np

from ..api.result import Decomposition
from ..errors import InputError
from ..graphs.graph import Graph
from ..io.writing.atomic import replacing

PIXELS = 400
"""The adjacency matrix is binned to this many cells a side, however many edges it has."""
PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")
INSIDE, CUT = "#1f5fa8", "#d9480f"


def matplotlib(module: str) -> Any:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise InputError('--plot needs Matplotlib: install the plot extra, with pip install ".[plot]"') from None


def check_can_draw(path: str) -> None:
    if Path(path).suffix[1:].lower() not in PICTURES:
        raise InputError(f"{path}: a picture's name must end in .{', .'.join(PICTURES)}")
    matplotlib("figure")


def save(figure: Any, path: str) -> None:
    with replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=120)


def draw_sweep(rows: list[dict[str, Any]], path: str) -> None:
    figure = matplotlib("figure").Figure((6.5, 4.2), layout="constrained")
    axes = figure.subplots()
    phis, shares = [row["phi"] for row in rows], [100 * row["cut_share"] for row in rows]
    axes.plot(phis, shares, "o-", color=INSIDE, clip_on=False)
    for row, share in zip(rows, shares, strict=True):
        axes.annotate(
            f"{row['clusters']:,}", (row["phi"], share), (-3, 6), textcoords="offset points", ha="right", size=8
        )
    axes.set(xscale="log", xlabel="phi", ylabel="edge weight cut (%)", title="Cut weight, and the number of clusters")
    axes.set_xticks(phis, [f"{phi:g}" for phi in phis])
    axes.margins(0.1)
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    save(figure, path)


def draw_decomposition(graph: Graph, result: Decomposition, path: str) -> None:
    figure = matplotlib("figure").Figure((10, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    sizes = np.bincount(result.labels)
    left.plot(np.arange(1, len(sizes) + 1), np.sort(sizes)[::-1], ".-" if len(sizes) < 200 else "-", color=INSIDE)
    left.set(xlabel="clusters, largest first", ylabel="vertices", title="Cluster sizes")
    if len(sizes):
        left.set(xscale="log", yscale="log")
    left.grid(alpha=0.3)
    n = max(graph.num_vertices, 1)
    right.imshow(_matrix_image(graph, result.labels, sizes), extent=(0, n, n, 0), interpolation="nearest")
    right.set(title="Adjacency matrix, ordered by cluster")
    right.locator_params(nbins=4, integer=True)
    patch = matplotlib("patches").Patch
    handles = [patch(color=INSIDE, label="inside a cluster"), patch(color=CUT, label="cut")]
    right.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.06), ncols=2, frameon=False)
    figure.suptitle(
        f"{graph.num_vertices:,} vertices, {graph.num_edges:,} edges: "
        f"{len(sizes):,} clusters at phi = {result.phi:.3g}, epsilon = {result.epsilon:.3g}"
    )
    save(figure, path)


def _matrix_image(graph: Graph, labels: Any, sizes: Any) -> Any:
    """Each cell takes the colour of most of its edges, darker with the logarithm of their number."""
    n, matrix = graph.num_vertices, graph.to_scipy()
    side = max(min(n, PIXELS), 1)
    cells = np.empty(n, np.int32)
    cells[np.lexsort((labels, -sizes[labels]))] = np.arange(n) * side // max(n, 1)
    lengths = np.diff(matrix.indptr)
    crossing = np.repeat(labels, lengths) != labels[matrix.indices]
    keys = (np.repeat(cells, lengths) * side + cells[matrix.indices]) * 2 + crossing
    counts = np.bincount(keys, minlength=2 * side * side).reshape(side, side, 2)
    depth = np.log1p(counts.sum(axis=2, keepdims=True))
    shade = np.where(depth > 0, 0.3 + 0.7 * depth / max(depth.max(), 1e-9), 0)
    colours = np.array([matplotlib("colors").to_rgb(colour) for colour in (INSIDE, CUT)])
    return 1 - shade * (1 - colours[counts.argmax(axis=2)])
