"""Seeded graphs of about a given number of edges. ``python -m bench.graphs FAMILY EDGES FILE`` saves one."""

import csv
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import gpu_expander as gx


class Instance(NamedTuple):
    matrix: Any
    demands: Any = None


def _lattice(edges: int, dimensions: int) -> tuple[Any, Any]:
    side = round((edges / dimensions) ** (1 / dimensions)) + 1
    cells = np.arange(side**dimensions, dtype=np.int32).reshape((side,) * dimensions)
    tails, heads = (
        np.concatenate([np.delete(cells, end, axis).ravel() for axis in range(dimensions)]) for end in (-1, 0)
    )
    return tails, heads


def grid(edges: int) -> Instance:
    return Instance(gx.Graph.from_edges(*_lattice(edges, 2)).to_scipy())


def road(edges: int) -> Instance:
    """Two thirds of a grid's edges, which leaves dead ends, long chains and about the mean degree of a road network."""
    tails, heads = _lattice(3 * edges // 2, 2)
    kept = np.random.default_rng(0).random(len(tails), np.float32) < 2 / 3
    return Instance(gx.Graph.from_edges(tails[kept], heads[kept]).to_scipy())


def mesh(edges: int) -> Instance:
    return Instance(gx.Graph.from_edges(*_lattice(edges, 3)).to_scipy())


def power_law(edges: int) -> Instance:
    """Chung and Lu's model, with exponent 2.5 and mean degree 10."""
    rng, n = np.random.default_rng(1), edges // 5
    tails, heads = rng.permutation(n)[(n * rng.random((2, edges)) ** 3).astype(np.int64)]
    return Instance(gx.Graph.from_edges(tails, heads, num_vertices=n).to_scipy())


def planted(edges: int) -> Instance:
    """Random clusters of 2,000 vertices in shuffled order, with one edge in 500 between them."""
    rng, size = np.random.default_rng(2), 2000
    n = max(edges // (8 * size), 1) * size
    tails = rng.integers(n, size=edges)
    inner = tails // size * size + rng.integers(size, size=edges)
    heads, order = np.where(rng.random(edges) < 0.002, rng.integers(n, size=edges), inner), rng.permutation(n)
    return Instance(gx.Graph.from_edges(order[tails], order[heads], num_vertices=n).to_scipy())


def weighted(edges: int) -> Instance:
    """A grid with weights over three orders of magnitude, and with demand on a third of its vertices."""
    rng, (tails, heads) = np.random.default_rng(3), _lattice(edges, 2)
    matrix = gx.Graph.from_edges(tails, heads, 10 ** rng.uniform(-1.5, 1.5, len(tails))).to_scipy()
    n = matrix.shape[0]
    return Instance(matrix, rng.exponential(3 * matrix.sum() / n, n) * (rng.random(n) < 1 / 3))


def blocks(mixing: float) -> tuple[Any, Any]:
    """30 blocks of 40 to 185 vertices with degree 20, from which that share of the edges leaves; and the blocks."""
    rng, sizes = np.random.default_rng(4), 40 + 5 * np.arange(30)
    classes, starts = np.repeat(np.arange(len(sizes)), sizes), np.cumsum(sizes) - sizes
    tails = np.repeat(np.arange(len(classes)), 10)
    inner = starts[classes[tails]] + rng.integers(sizes[classes[tails]])
    heads = np.where(rng.random(len(tails)) < mixing, rng.integers(len(classes), size=len(tails)), inner)
    return gx.Graph.from_edges(tails, heads).to_scipy(), classes


def terminals(n: int, step: int) -> Any:
    """Demand 1 on about one vertex in so many, chosen by a multiplicative hash, and 0 on the others."""
    return (np.arange(n, dtype=np.uint64) * 2654435761 % 2**32 % step == 0).astype(float)


def r_mat(edges: int) -> Any:
    """With Graph500's shares of the quadrants. The vertices are the power of two nearest to a tenth of the edges."""
    rng, scale = np.random.default_rng(5), round(math.log2(edges / 10))
    tails, heads = np.zeros((2, edges), np.int64)
    for _ in range(scale):
        quadrants = rng.choice(4, edges, p=[0.57, 0.19, 0.19, 0.05])
        tails, heads = 2 * tails + quadrants // 2, 2 * heads + quadrants % 2
    return gx.Graph.from_edges(tails, heads, num_vertices=1 << scale).to_scipy()


def wild_grid(edges: int) -> Any:
    """Weights over twenty orders of magnitude."""
    tails, heads = _lattice(edges, 2)
    return gx.Graph.from_edges(tails, heads, 10 ** np.random.default_rng(6).uniform(-10, 10, len(tails))).to_scipy()


def files_in(folder: Path | None) -> list[Path]:
    """The graph files of a folder, which may also hold a README and tables of figures."""
    paths = sorted(folder.iterdir()) if folder else []
    return [
        each for each in paths if each.is_file() and not each.name.startswith((".", "README")) and each.suffix != ".tsv"
    ]


def table_rows(folder: Path | None) -> Iterator[dict[str, str]]:
    """The rows of every table of reference figures in a folder of graphs."""
    for path in sorted(folder.glob("*.tsv")) if folder else []:
        yield from csv.DictReader(path.read_text().splitlines(), delimiter="\t")


FAMILIES: dict[str, Callable[[int], Instance]] = {
    "grid": grid,
    "road": road,
    "mesh": mesh,
    "power-law": power_law,
    "planted": planted,
    "weighted": weighted,
}

if __name__ == "__main__":
    family, count, path = sys.argv[1:]
    scipy.sparse.save_npz(path, FAMILIES[family](int(count)).matrix, compressed=False)
