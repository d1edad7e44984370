"""What a format's reader is given, and what it hands on."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse

from ..backends.base import Array
from ..graphs.assembly import EdgeList
from ..graphs.columns import Wanted
from ..graphs.edges import Converted
from .content import Content

IDS = ("text", "number")
NO_EDGES = EdgeList(0, np.zeros(0, np.int32), np.zeros(0, np.int32), None)
USE_UNWEIGHTED = "; --unweighted (unweighted=True) ignores the weights"


@dataclass(frozen=True)
class Options(Wanted):
    """The keywords of ``read_graph``."""

    format: str | None = None
    header: bool | None = None
    ids: str | None = None
    member: str | None = None
    duplicates: str = "auto"
    symmetrize: bool | str | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass
class Parsed:
    edges: EdgeList
    line_of: Callable[[int], int | None] = lambda edge: None
    """The line that holds the edge with a given index, where the format has lines."""
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    how: str = ""
    """What was taken for the header, the ends and the weights."""
    vertex_weights: Array | None = None
    mirrored: bool = False
    """Whether the format lists each edge from both ends, and the reader has checked that they agree."""
    first_number: int = 1
    """What the file calls its first vertex, if they have no names."""
    is_directed: bool = False
    """Whether the file says that it is, so that ``symmetrize`` applies."""
    finished: Converted | None = None
    """The graph, in place of ``edges``, from a reader that makes it itself."""


def matrix_parsed(
    entries: EdgeList, names: list[str] | None, how: str, line_of: Callable[[int], int | None] = lambda edge: None
) -> Parsed:
    """A matrix's entries. One that is not symmetric is a directed graph, and is taken as a list of its edges is."""
    n, tails, heads, weights = entries
    matrix = scipy.sparse.csr_array((np.ones(len(tails)) if weights is None else weights, (tails, heads)), (n, n))
    is_symmetric = not (matrix != matrix.T).nnz
    notes = [] if is_symmetric else ["the matrix is not symmetric; --symmetrize says how its two directions combine"]
    return Parsed(
        entries, line_of, names, notes, how, mirrored=is_symmetric, first_number=0, is_directed=not is_symmetric
    )


def weighting(weights: Array | None) -> str:
    return "no weights" if weights is None else "with weights"


def vertex_numbers(content: Content, values: Array, n: int, line_of: Callable[[int], int]) -> Array:
    """A file's numbers from 1 to n, as indices from 0."""
    wrong = np.flatnonzero(~((values >= 1) & (values <= n) & (values == np.floor(values))))
    if len(wrong):
        raise content.error(line_of(int(wrong[0])), f"{values[wrong[0]]:.15g} is no vertex number from 1 to {n}")
    return values.astype(np.int32) - 1


def header_counts(content: Content, line: int, words: list[str], expected: str) -> list[int]:
    """The first count is of vertices."""
    if not words or not all(word.isascii() and word.isdigit() and len(word) < 100 for word in words):
        raise content.error(line, f"expected the header `{expected}`")
    content.check_vertices(int(words[0]), line)
    return [int(word) for word in words]
