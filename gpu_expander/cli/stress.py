"""Looks for races: the same large decomposition, several times on each compiled backend, must give the same bytes."""

import math
from collections.abc import Iterator

from ..api.decompose import decompose
from ..api.result import Decomposition
from ..backends import Backend
from ..engine.schedule import TILE_WORK
from ..graphs.graph import Graph
from .diagnostics import sample_edges

FILLS = 3
"""How many times the graph's tiles fill the widest backend."""
REPEATS = 3
_MESH_WORK = 5
"""A vertex of the sample's mesh, and its four arcs."""


def large_sample(backends: list[Backend]) -> tuple[Graph, int]:
    """The graph, and about how many tiles it has."""
    tiles = FILLS * max(be.width * be.teams_per_core for be in backends)
    side = math.isqrt(tiles * TILE_WORK // _MESH_WORK) + 1
    return Graph.from_edges(*sample_edges(side, 3 * TILE_WORK)), tiles


def disagreements(graph: Graph, phi: float, backends: list[Backend]) -> Iterator[str]:
    """Each run that differs from the first."""
    runs = ((be.name, number) for be in backends for number in range(1, REPEATS + 1))
    results = ((name, number, decompose(graph, phi, backend=name)) for name, number in runs)
    first_name, _, first = next(results)
    for name, number, result in results:
        if differing := differences(first, result):
            yield f"run {number} on {name} differs from run 1 on {first_name} in its {differing}"


def differences(one: Decomposition, other: Decomposition) -> str:
    """The names of all that the two would save differently, but for times."""
    ours, theirs = _bytes_of(one), _bytes_of(other)
    return ", ".join(name for name in ours | theirs if ours.get(name) != theirs.get(name))


def _bytes_of(result: Decomposition) -> dict[str, bytes]:
    arrays = {name: array.tobytes() for name, array in result._contents()[1].items() if array is not None}
    return arrays | {"epsilon": result.epsilon.hex().encode()}
