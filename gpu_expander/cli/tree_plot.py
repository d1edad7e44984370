"""The picture of the cluster command: the top of the tree, and the parts' sizes."""

from typing import Any

import numpy as np

from ..api.hierarchy import Hierarchy
from ..api.normalized import NormalizedCut
from .plots import INSIDE, matplotlib, save

LEVELS = 6
"""The most that are drawn."""
COLUMNS = 2000
"""The row of the parts is sampled at so many vertices."""
NARROWEST = 0.003
"""A cluster gets a box if it has this share of the vertices, and its size at 25 times that."""
SMALL = "#b9cde4"
"""The colour of the clusters that get no box."""


def draw_tree(tree: Hierarchy, cut: NormalizedCut, path: str) -> None:
    figure = matplotlib("figure").Figure((11, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(2, 1))
    sizes = np.bincount(cut.labels)
    order = np.argsort(-sizes, kind="stable")
    palette = np.array(matplotlib("cm").tab20.colors)[[*range(0, 20, 2), *range(1, 20, 2)]]
    _draw_levels(left, tree, np.argsort(order)[cut.labels], palette)
    ranks = np.arange(cut.k)
    if cut.k <= 200:
        right.bar(ranks + 1, sizes[order], color=palette[ranks % len(palette)])
    else:
        right.plot(ranks + 1, sizes[order], color=palette[0])
    right.set(xlabel="parts, largest first", ylabel="vertices", title="Part sizes")
    right.set_yscale("log" if sizes.max() > 30 * sizes.min() else "linear")
    right.locator_params(axis="x", integer=True)
    figure.suptitle(f"{len(cut.labels):,} vertices in {cut.k:,} parts: normalized cut {cut.value:.4g}")
    save(figure, path)


def _draw_levels(axes: Any, tree: Hierarchy, ranks: Any, palette: Any) -> None:
    """A row for each level, in which a cluster is as wide as its vertices, and lies below the cluster that holds it."""
    n, numbers = len(ranks), range(len(tree.levels))[::-1][:LEVELS]
    rows = [tree.labels(number) for number in numbers]
    keys = [key for labels in rows for key in (-np.bincount(labels)[labels], labels)]
    order = np.lexsort([ranks, *keys[::-1]])
    box = matplotlib("patches").Rectangle
    for row, labels in enumerate(rows):
        axes.add_patch(box((0, row - 0.42), n, 0.84, color=SMALL, linewidth=0))
        ends = np.flatnonzero(np.diff(labels[order], prepend=-1, append=-1))
        for begin, size in np.column_stack([ends[:-1], np.diff(ends)])[np.diff(ends) >= NARROWEST * n].tolist():
            axes.add_patch(box((begin, row - 0.42), size, 0.84, facecolor=INSIDE, edgecolor="white", linewidth=1))
            if size >= 25 * NARROWEST * n:
                axes.text(begin + size / 2, row, f"{size:,}", ha="center", va="center", size=8, color="white")
    colours, last = palette[ranks[order[np.arange(COLUMNS) * n // COLUMNS]] % len(palette)], len(rows)
    axes.imshow(colours[None], extent=(0, n, last + 0.42, last - 0.42), aspect="auto", interpolation="nearest")
    titles = [f"level {number}: {tree.levels[number].num_clusters:,}" for number in numbers]
    axes.set_yticks(range(last + 1), [*titles, "parts"])
    axes.set(xlim=(0, n), ylim=(last + 0.5, -0.5), xlabel="vertices", title="The top of the tree, and its clusters")
