"""What a reader hands on, and the checks that several readers share."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...backends.base import Array
from ...csr.assembly import EdgeList
from ..unpacking.content import Content

NO_EDGES = EdgeList(0, np.zeros(0, np.int32), np.zeros(0, np.int32), None)


class Lines(NamedTuple):
    """The line of a text that holds each edge."""

    text: Content
    numbers: Array

    def error(self, edge: int, cause: str) -> Exception:
        return self.text.error(int(self.numbers[edge]), cause)


@dataclass
class Parsed:
    edges: EdgeList
    lines: Lines | None = None
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    how: str = ""
    """What was taken for the header, the ends and the weights."""
    vertex_weights: Array | None = None
    first_number: int = 1
    """What the file calls its first vertex, if they have no names."""
    undirected: Array | bool = False
    """Whether the file says that an edge has no direction: of all edges, or of each."""
    is_matrix: bool = False
    """Whether the edges are a matrix's entries. If these are symmetric, each pair of them is one edge."""
    is_reordered: bool = False
    """Whether the file lists its vertices in another order than the graph has them."""
    matrix: Any = None
    """In place of ``edges``, a SciPy or NumPy matrix that stands for the Python object, and is held to its rules."""


def weighting(weights: Array | None) -> str:
    return "no weights" if weights is None else "with weights"


def lacking_weights(count: int, name: str = "weight") -> list[str]:
    return [f"{count} edge(s) have no {name}, and weigh 1"] if count else []


def vertex_numbers(values: Array, n: int, lines: Lines) -> Array:
    """A file's numbers from 1 to n, one for each edge, as indices from 0."""
    wrong = np.flatnonzero(~((values >= 1) & (values <= n) & (values == np.floor(values))))
    if len(wrong):
        raise lines.error(wrong[0], f"{values[wrong[0]]:.15g} is no vertex number from 1 to {n}")
    return values.astype(np.int32) - 1


def header_counts(content: Content, line: int, words: list[str], expected: str) -> list[int]:
    """The first count is of vertices."""
    if not words or not all(word.isascii() and word.isdigit() and len(word) < 100 for word in words):
        raise content.error(line, f"expected the header `{expected}`")
    content.check_vertices(int(words[0]), line)
    return [int(word) for word in words]


def check_count(lines: Lines, promised: int, last_line: int) -> None:
    listed = len(lines.numbers)
    if listed < promised:
        raise lines.text.error(last_line, f"the file ends after {listed} of the {promised} entries that it promises")
    if listed > promised:
        raise lines.error(promised, f"the header promises only {promised} entries")


def numbered_edges(table: Array, n: int, lines: Lines) -> Parsed:
    """Rows of a source, a target and perhaps a weight."""
    tails, heads = (vertex_numbers(table[:, end], n, lines) for end in (0, 1))
    weights = table[:, 2] if table.shape[1] > 2 else None
    return Parsed(EdgeList(n, tails, heads, weights), lines, how=weighting(weights))
