"""TNTP road networks: counts in angle brackets, and then one link a line. A link weighs its capacity."""

import re
from dataclasses import replace

import numpy as np

from ...csr.assembly import EdgeList
from ...errors import InputError
from ...tables.headings import named_column
from ..text.rows import parse_floats
from ..text.sample import Sample
from .names import rank
from .parsed import Lines, Parsed, check_count, header_counts, numbered_edges

COLUMNS = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type"]


def read_tntp(sample: Sample) -> Parsed:
    content, options = sample.text, sample.options
    rows: list[list[str]] = []
    counts, numbers, line = {}, [], 1
    for line, _, text in content.lines():
        if tagged := re.match(r"\s*<([^>]*)>\s*(\S*)", text):
            counts[tagged[1].upper()] = tagged[2]
        elif cells := text.partition("~")[0].rstrip("; \t").split():
            if len(cells) != max(len(rows[0] if rows else cells), 3):
                raise content.error(
                    line, f"expected the ends, the capacity and the columns of every link: {text[:60]!r}"
                )
            rows.append(cells)
            numbers.append(line)
    stated = [counts.get(f"NUMBER OF {what}", "") for what in ("NODES", "LINKS")]
    n, m = header_counts(content, 1, stated, "<NUMBER OF NODES> n, <NUMBER OF LINKS> m")
    lines = Lines(content, np.array(numbers, int))
    check_count(lines, m, line)
    try:
        weight = named_column(COLUMNS[: len(rows[0]) if rows else None], options.weight or "capacity")
    except InputError as error:
        raise content.error(None, str(error)) from None
    places = (0, 1) if options.unweighted else (0, 1, weight)
    table = np.transpose([parse_floats(content, [row[p] for row in rows], numbers, COLUMNS[p], ".") for p in places])
    how = "no weights" if options.unweighted else f"weight {COLUMNS[weight]!r}"
    ends = table[:, :2]
    if rows and n < ends.max() < 1e15 and ends.min() >= 0 and not (ends % 1).any() and len(np.unique(ends)) == n:
        ids, tails, heads = rank(ends[:, 0], ends[:, 1])  # Some cities keep the ids of their maps.
        weights = None if options.unweighted else table[:, 2]
        return Parsed(EdgeList(n, tails, heads, weights), lines, list(map(str, ids.tolist())), how=how)
    return replace(numbered_edges(table, n, lines), how=how)
