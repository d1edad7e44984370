"""METIS graph files: a header, and then one line of neighbours for each vertex."""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from ..backends.base import Array
from ..graphs.assembly import EdgeList
from .content import Content
from .numbers import NUMBER, require_numbers
from .parsed import Parsed, header_counts, vertex_numbers, weighting
from .sample import Evidence, Sample
from .tables import SAMPLE

HEADER = re.compile(r"\s*([0-9]{1,99})\s+[0-9]+(\s+0*[01]{1,3}(\s+[0-9]+)?)?\s*")
_EXPECTED = "vertices edges [fmt [ncon]]"


def metis_evidence(sample: Sample) -> Evidence:
    """METIS has no mark. A valid METIS file is one; an invalid one is, unless its lines look like an edge list."""
    content = sample.text
    texts = (text for _, _, text in content.lines() if not text.lstrip().startswith("%"))
    first = next((text for text in texts if text.strip()), "")
    header = HEADER.fullmatch(first)
    rows = [text.split() for text in islice(texts, SAMPLE) if text.strip()] if header else []
    if header is None or not all(NUMBER.fullmatch(word) for row in rows[:1] for word in row):
        return Evidence.NONE
    n, m, width = int(header[1]), int(first.split()[1]), len(first.split())
    odd = sum(len(row) != width for row in rows if not row[0].startswith("#"))
    in_range = all(row[0].isdecimal() and 1 <= float(row[0]) <= n for row in rows)
    named = sample.suffix in ("graph", "mgraph", "metis")
    lines, tail = content.data.count(b"\n"), content.data[-(1 << 16) :]
    is_ragged = odd > max(1, len(rows) // 10) and len({len(row) for row in rows}) > 1
    if (is_ragged and (named or n >= len(rows))) or (named and m and (in_range or n == lines - 1)):
        return Evidence.LIKELY
    if n < len(rows) or n > max(2 * m, lines):
        return Evidence.NONE
    if lines - tail[len(tail.rstrip()) :].count(b"\n") > 2 * n + SAMPLE and b"%" not in content.data:
        return Evidence.NONE
    return Evidence.IF_VALID if odd or 2 * m <= width * n else Evidence.NONE


def read_metis(sample: Sample) -> Parsed:
    content, options = sample.text, sample.options
    lines = content.lines()
    line, offset, text = next((each for each in lines if each[2].strip()[:1] not in ("", "%")), (1, 0, ""))
    n, m, *rest = header_counts(content, line, text.split() if HEADER.fullmatch(text) else [], _EXPECTED)
    has_sizes, has_masses, has_weights = map(int, f"{rest[0] if rest else 0:03}")
    masses = has_masses * (rest[1] if len(rest) > 1 and rest[1] else 1)
    content.check_size(8 * masses * max(n, 1), f"{masses} weights for each vertex would take", line)
    lead, step = has_sizes + masses, 1 + has_weights

    numbers = require_numbers(content, content.data.index(b"\n", offset) + 1, line + 1)
    rows = np.flatnonzero(numbers.counts >= 0)
    counts, row_lines = numbers.counts[rows], rows + numbers.first_line
    if counts[n:].any():
        raise content.error(row_lines[n + np.flatnonzero(counts[n:])[0]], f"the header promises only {n} vertices")
    counts = counts[:n]
    # Editors strip the empty lines of isolated vertices at the end. The edge count shows that nothing else is lost.
    if len(counts) < n and (lead or counts.sum() != 2 * m * step or not m):
        raise content.error(numbers.last_line, f"the file ends after {len(counts)} of {n} vertices")
    wrong = np.flatnonzero((counts < lead) | ((counts - lead) % step != 0))
    if len(wrong):
        shape = f"{lead} numbers for the vertex and then {step} for each neighbour"
        raise content.error(row_lines[wrong[0]], f"expected {shape}, and found {counts[wrong[0]]} in all")

    leading = (np.cumsum(counts) - counts)[:, None] + np.arange(lead)
    entries = np.delete(numbers.values, leading.ravel())
    tails = np.repeat(np.arange(len(counts), dtype=np.int32), (counts - lead) // step)

    def line_of(arc: int) -> int:
        return int(row_lines[tails[arc]])

    heads = vertex_numbers(content, entries[::step], n, line_of)
    weights = entries[1::2] if has_weights and not options.unweighted else None
    edges = EdgeList(n, tails, heads, weights)
    _check_both_directions(content, edges, line_of)
    loops = int((tails == heads).sum())
    if 2 * m not in (len(heads), len(heads) - loops, len(heads) + loops):
        raise content.error(line, f"the header promises {m} edges, but the lines hold {len(heads) / 2:.15g}")
    vertex_weights = numbers.values[leading[:, has_sizes:]] if masses else None
    return Parsed(
        edges, line_of, how=f"header on line {line}, {weighting(weights)}", vertex_weights=vertex_weights, mirrored=True
    )


def _check_both_directions(content: Content, edges: EdgeList, line_of: Callable[[int], int]) -> None:
    _, tails, heads, weights = edges
    keys, reverse = tails.astype(np.int64) << 32 | heads, heads.astype(np.int64) << 32 | tails
    if weights is None and np.array_equal(np.sort(keys), np.sort(reverse)):
        return
    values: Array = np.ones(len(keys)) if weights is None else weights
    ours, theirs = np.lexsort((values, keys)), np.lexsort((values, reverse))
    wrong = np.flatnonzero((keys[ours] != reverse[theirs]) | (values[ours] != values[theirs]))
    if not len(wrong):
        return
    one, other = int(ours[wrong[0]]), int(theirs[wrong[0]])
    if keys[one] == reverse[other]:
        raise content.error(
            line_of(one),
            f"edge {tails[one] + 1}-{heads[one] + 1} weighs {values[one]} here but {values[other]} on line "
            f"{line_of(other)}; METIS needs the same weight in both directions",
        )
    arc = one if keys[one] < reverse[other] else other
    u, v = tails[arc] + 1, heads[arc] + 1
    raise content.error(line_of(arc), f"vertex {u} lists {v}, but vertex {v} does not list {u} as often")
