"""The text of NetworkX's write_edgelist: lines such as ``a b {'weight': 2}``."""

import ast
import re
from dataclasses import replace

from ..text.sample import Sample
from .attributes import choose_weight
from .names import Namer
from .parsed import Parsed

_NODE = r"(\([^{}]*?\)|[^\s{][^\t{]*?)"
_LINE = re.compile(rf"\s*{_NODE}(?:\t|[ ,;]){_NODE}(?:[\s,;](\{{.*\}}))?\s*")
_TUPLES = re.compile(r"\s*\([^()]*,[^()]*\) \([^()]*,[^()]*\)\s*")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


def has_dictionaries(sample: Sample) -> bool:
    lines = sample.first_lines
    matches = ((_LINE if text.rstrip().endswith("}") else _TUPLES).fullmatch(text) for text in lines)
    return bool(lines) and all(matches) and not lines[0].startswith("{")


def read_dictionaries(sample: Sample) -> Parsed:
    """A tuple is one vertex, whose name is as typed."""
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
    weights, how, notes = choose_weight(sample, records)
    parsed = namer.parsed(ends, weights, lines, sample.options.ids)
    return replace(parsed, notes=notes + parsed.notes, how=f"no header, {how}")
