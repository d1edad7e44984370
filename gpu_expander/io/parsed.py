"""What a format's reader is given, and what it hands on."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..backends.base import Array
from ..graphs.assembly import EdgeList
from .content import Content


@dataclass(frozen=True)
class Options:
    source: str | None = None
    target: str | None = None
    weight: str | None = None
    unweighted: bool = False
    decimal: str | None = None


@dataclass
class Parsed:
    edges: EdgeList
    line_of: Callable[[int], int]
    """The line that holds the edge with a given index."""
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    vertex_weights: Array | None = None
    mirrored: bool = False
    """Whether the format lists each edge from both ends, and the reader has checked that they agree."""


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
