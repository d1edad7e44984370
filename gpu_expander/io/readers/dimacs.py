"""DIMACS: ``p sp`` with ``a`` lines, ``p edge`` with ``e`` lines, or PACE's bare pairs."""

import re

from ..text.numbers import require_numbers
from ..text.sample import Sample
from .parsed import Lines, Parsed, check_count, header_counts, numbered_edges

_PROBLEM_LINE = re.compile(r"\s*p\s+(?!w?cnf\s)[A-Za-z]\S*\s+([0-9]+)\s+([0-9]+)(\s.*)?")


def has_problem_line(sample: Sample) -> bool:
    first = next((text for _, _, text in sample.text.lines() if text.split()[:1] not in ([], ["c"])), "")
    return _PROBLEM_LINE.fullmatch(first) is not None


def read_dimacs(sample: Sample) -> Parsed:
    content = sample.text
    line, offset, text = next((each for each in content.lines() if each[2].strip()[:1] not in ("", "c")), (1, 0, ""))
    problem = _PROBLEM_LINE.fullmatch(text)
    n, m = header_counts(content, line, [problem[1], problem[2]] if problem else [], "p kind vertices edges")
    start = content.data.index(b"\n", offset) + 1
    numbers = require_numbers(content, start, line + 1, comments="cn", tags="ae")
    widths, lines = numbers.counts[numbers.counts > 0], Lines(content, numbers.row_lines())
    table = numbers.table(content, 3 if len(widths) and widths[0] > 2 else 2)
    check_count(lines, m, numbers.last_line)
    parsed = numbered_edges(table, n, lines)
    if unused := content.data.count(b"\nn ", start - 1):
        parsed.notes.append(f"left {unused} line(s) of vertex values unused")
    return parsed
