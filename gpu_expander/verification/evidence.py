"""What others say about the proofs of some blocks: a saved result, or a search. None of it is trusted."""

from typing import NamedTuple

from .blocks import Blocks
from .cluster import Vector


class Evidence(NamedTuple):
    is_moved: Vector
    has_sinks: Vector
    """Per block, whether its proof has transport, and sinks."""
    centres: Vector
    """Per vertex, its share as a sink, or of the centre of a spectral test."""
    flows: Vector
    conductances: Vector
    """Per edge, for those two kinds of proof."""


def on_edges(blocks: Blocks, values: Vector) -> Vector:
    """Each block's value, for each of its edges."""
    spread: Vector = values[blocks.owners[blocks.edges[0]]]
    return spread
