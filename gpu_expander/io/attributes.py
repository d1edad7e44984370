"""Edges with named attributes: which of them is the weight, and the text of NetworkX's write_edgelist."""

import ast
import re
from dataclasses import replace
from typing import Any

import numpy as np

from ..backends.base import Array
from ..errors import InputError
from ..graphs import headings as said
from ..graphs.objects import edge_attributes, holds_numbers
from .names import Namer
from .parsed import Parsed
from .sample import Evidence, Sample
from .tables import SAMPLE

_NODE = r"(\([^{}]*?\)|[^\s{][^\t{]*?)"
_LINE = re.compile(rf"\s*{_NODE}(?:\t|[ ,;]){_NODE}(?:[\s,;](\{{.*\}}))?\s*")
_TUPLES = re.compile(r"\s*\([^()]*,[^()]*\) \([^()]*,[^()]*\)\s*")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def choose_weight(sample: Sample, attributes: dict[Any, list[Any]]) -> tuple[Array | None, str, list[str]]:
    """The weights, what they are called, and notes. An attribute has None where an edge lacks it."""
    content, options = sample.content, sample.options
    headings, columns = [str(name) for name in attributes], list(attributes.values())
    if options.unweighted:
        return None, "no weights", []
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
    lacking = sum(value is None for value in columns[place])
    try:
        weights = np.array([1.0 if value is None else float(value) for value in columns[place]])
    except (TypeError, ValueError, OverflowError) as error:
        cause = f"the attribute {headings[place]!r} is not always a number ({error}); pass --weight or --unweighted"
        raise content.error(None, cause) from None
    notes = [f"{lacking} edge(s) have no {headings[place]!r}, and weigh 1"] if lacking else []
    return weights, f"weight {headings[place]!r}", notes


def evidence(sample: Sample) -> Evidence:
    lines = [text for text in sample.head.split("\n")[:-1][:SAMPLE] if text.strip()[:1] not in ("", "#")]
    matches = ((_LINE.fullmatch(text) if text.rstrip().endswith("}") else _TUPLES.fullmatch(text)) for text in lines)
    return Evidence.SURE if lines and all(matches) and "{" not in lines[0][:1] else Evidence.NONE


def read_dictionaries(sample: Sample) -> Parsed:
    """Lines such as ``a b {'weight': 2}``. A tuple is one vertex, whose name is as typed."""
    content, namer = sample.text, Namer(sample.text)
    ends, records, lines = [], [], []
    for line, _, text in content.lines():
        if text.strip()[:1] in ("", "#"):
            continue
        match = _LINE.fullmatch(text)
        if match is None or (" " in match[2] and match[2][0] != "(" and "\t" not in text):
            raise content.error(
                line, "expected two vertices and a dictionary. Names with blanks need tabs between them."
            )
        try:
            records.append(
                {} if match[3] in (None, "{}") else dict(ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", match[3])))
            )
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            raise content.error(line, f"{match[3][:60]!r} is no dictionary of plain values") from None
        ends += [namer(match[1], line), namer(match[2], line)]
        lines.append(line)
    weights, how, notes = choose_weight(sample, edge_attributes(records))
    parsed = namer.parsed(ends, weights, lines, sample.options.ids)
    return replace(parsed, notes=notes + parsed.notes, how=f"no header, {how}")
