"""What the formats share whose edges have named attributes: the choice of the weight among them."""

import importlib
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...backends.base import Array
from ...csr.assembly import EdgeList
from ...csr.edges import in_numeric_order
from ...errors import InputError, foreign_errors
from ...tables import headings as said
from ...tables.records import edge_attributes, holds_numbers
from ..text.sample import Sample
from ..unpacking.content import Content
from .parsed import Lines, Parsed, lacking_weights

Records = list[dict[Any, Any]]
"""Each edge's attributes."""


def attributed(
    sample: Sample,
    names: list[str] | None,
    n: int,
    ends: Sequence[Sequence[int]],
    records: Records,
    undirected: list[bool] | bool,
    lines: list[int] | None = None,
) -> Parsed:
    """``ends`` are the numbers of the sources, and those of the targets.

    Undirected edges are all turned one way, so that parallel ones add up.
    """
    weights, how, notes = choose_weight(sample, records)
    direction = "undirected" if np.all(undirected) else "partly directed" if np.any(undirected) else "directed"
    listed, pairs = names, np.array(ends, np.int32)
    names, pairs = in_numeric_order(names, pairs) if names else (names, pairs)
    tails, heads = np.where(undirected, np.sort(pairs, axis=0), pairs)
    return Parsed(
        EdgeList(n, tails, heads, weights),
        None if lines is None else Lines(sample.content, np.array(lines, int)),
        names,
        notes,
        f"{direction}, {how}",
        undirected=np.array(undirected, bool),
        is_reordered=names != listed,
    )


def are_names(values: list[Any]) -> bool:
    """Whether labels can stand for the vertices: each has one, and no two the same."""
    return all(isinstance(value, str) and value for value in values) and len(set(values)) == len(values)


def choose_weight(sample: Sample, records: Records) -> tuple[Array | None, str, list[str]]:
    """The weights, what they are called, and notes."""
    content, options = sample.content, sample.options
    if options.unweighted:
        return None, "no weights", []
    attributes = edge_attributes(records)
    headings, columns = [str(name) for name in attributes], list(attributes.values())
    try:
        if options.weight is not None and not headings:
            raise InputError(f"there is no attribute {options.weight!r}: the edges have none")
        place = said.named_column(headings, options.weight) if options.weight else None
        place = said.weight_by_heading(headings, range(len(headings))) if place is None else place
    except InputError as error:
        raise content.error(None, str(error)) from None
    if place is None:
        unused = [
            each for each, column in enumerate(columns) if holds_numbers(column) and headings[each] not in ("id", "key")
        ]
        notes = [f"read as unweighted; --weight can name one of {said.titles(headings, unused)}"] if unused else []
        return None, "no weights", notes
    weights, notes = as_weights(content, columns[place], repr(headings[place]))
    return weights, f"weight {headings[place]!r}", notes


def as_weights(content: Content, values: list[Any], name: str) -> tuple[Array, list[str]]:
    """None stands for an edge without a weight."""
    try:
        weights = np.array([1.0 if value is None else float(value) for value in values])
    except (TypeError, ValueError, OverflowError) as error:
        raise content.error(None, f"{name} is not always a number ({error}); pass --weight or --unweighted") from None
    return weights, lacking_weights(sum(value is None for value in values), name)


@contextmanager
def library(content: Content, module: str, format: str) -> Iterator[Any]:
    """A module of the formats extra. Whatever it raises over the file becomes an InputError."""
    try:
        imported = importlib.import_module(module)
    except ImportError:
        cause = f'{format} needs {module.partition(".")[0]}: install the formats extra, with pip install ".[formats]"'
        raise content.error(None, cause) from None
    with foreign_errors(f"{content.name}: the {format}"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield imported
