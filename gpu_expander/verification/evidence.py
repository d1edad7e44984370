"""What others say about the proofs of some blocks: a saved result, or a search. None of it is trusted."""

from collections.abc import Callable
from typing import NamedTuple

from .blocks import Blocks
from .cluster import Connect, Solve, Vector

LANES = 8
"""The sinks of each block that are solved for at once."""


class Evidence(NamedTuple):
    is_moved: Vector
    has_sinks: Vector
    """Per block, whether its proof has transport, and sinks."""
    centres: Vector
    """Per vertex, its share as a sink, or of the centre of a spectral test."""
    flows: Vector
    conductances: Vector
    """Per edge, for those two kinds of proof."""


class Helpers(NamedTuple):
    """They only search, so they may share code with whoever made the claim."""

    find: Callable[[Blocks, Vector], Evidence]
    """Searches for proofs that the blocks reach their phis."""
    connect: Callable[[Blocks, Vector, Vector, int], Solve]
    """Makes a solver of ``LANES`` columns in single precision, from conductances, phis and an attempt's number."""
    connect_one: Connect


def on_edges(blocks: Blocks, values: Vector) -> Vector:
    """Each block's value, for each of its edges."""
    spread: Vector = values[blocks.owners[blocks.edges[0]]]
    return spread
