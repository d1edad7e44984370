"""METIS graph files: a header, and then one line of neighbours for each vertex."""

import re
from itertools import dropwhile, islice

import numpy as np

from ...backends.base import Array
from ...csr.assembly import EdgeList
from ..text.numbers import require_numbers
from ..text.sample import Sample
from .parsed import Lines, Parsed, header_counts, vertex_numbers, weighting

HEADER = re.compile(r"\s*([0-9]{1,99})\s+[0-9]+(\s+0*[01]{1,3}(\s+[0-9]+)?)?\s*")
_EXPECTED = "vertices edges [fmt [ncon]]"
PREFIX_LINES = 20_000


def read_metis(sample: Sample) -> Parsed:
    """The guess about a plain table may have read it already."""
    return sample.once(_read)


def starts_as_metis(sample: Sample) -> int | None:
    """For a file that could be the start of a longer METIS file, how many arcs it has seen from both ends.

    Its last line may be cut anywhere. A long file is judged by its first lines.
    """
    lines = (text.split() for _, _, text in sample.text.lines() if not text.lstrip().startswith("%"))
    header, *rows = islice(dropwhile(lambda words: not words, lines), PREFIX_LINES)
    n, m, *rest = map(int, header)
    lead, step, _ = _layout(rest)
    if len(rows) > n or not all(word.isdecimal() and len(word) < 19 for row in rows for word in row[lead::step]):
        return None
    lists = [[int(word) for word in row[lead::step]] for row in rows[:-1]]
    arcs = {(u, v) for u, heads in enumerate(lists, 1) for v in heads}
    is_even = all(len(row) >= lead and (len(row) - lead) % step == 0 for row in rows[:-1])
    is_simple = len(arcs) == sum(map(len, lists)) <= 2 * m and all(1 <= v <= n and u != v for u, v in arcs)
    inner = [(u, v) for u, v in arcs if v <= len(lists)]
    return len(inner) if is_even and is_simple and all((v, u) in arcs for u, v in inner) else None


def _layout(rest: list[int]) -> tuple[int, int, int]:
    """From a header's code: the numbers that start a line, those of each neighbour, and a vertex's weights."""
    has_sizes, has_masses, has_weights = map(int, f"{rest[0] if rest else 0:03}")
    masses = has_masses * (rest[1] if len(rest) > 1 and rest[1] else 1)
    return has_sizes + masses, 1 + has_weights, masses


def _read(sample: Sample) -> Parsed:
    content, options = sample.text, sample.options
    line, offset, text = next((each for each in content.lines() if each[2].strip()[:1] not in ("", "%")), (1, 0, ""))
    n, m, *rest = header_counts(content, line, text.split() if HEADER.fullmatch(text) else [], _EXPECTED)
    lead, step, masses = _layout(rest)
    content.check_size(8 * masses * max(n, 1), f"{masses} weights for each vertex would take", line)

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
    lines = Lines(content, row_lines.astype(np.int32)[tails])
    heads = vertex_numbers(entries[::step], n, lines)
    weights = entries[1::2] if step == 2 and not options.unweighted else None
    _check_both_directions(EdgeList(n, tails, heads, weights), lines)
    loops = int((tails == heads).sum())
    if 2 * m not in (len(heads), len(heads) - loops, len(heads) + loops):
        raise content.error(line, f"the header promises {m} edges, but the lines hold {len(heads) / 2:.15g}")
    vertex_weights = numbers.values[leading[:, lead - masses :]] if masses else None
    once = np.flatnonzero(tails <= heads)
    return Parsed(
        EdgeList(n, tails[once], heads[once], None if weights is None else weights[once]),
        Lines(content, lines.numbers[once]),
        how=f"header on line {line}, {weighting(weights)}",
        vertex_weights=vertex_weights,
        undirected=True,
    )


def _check_both_directions(edges: EdgeList, lines: Lines) -> None:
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
        raise lines.error(
            one,
            f"edge {tails[one] + 1}-{heads[one] + 1} weighs {values[one]} here but {values[other]} on line "
            f"{lines.numbers[other]}; METIS needs the same weight in both directions",
        )
    arc = one if keys[one] < reverse[other] else other
    u, v = tails[arc] + 1, heads[arc] + 1
    raise lines.error(arc, f"vertex {u} lists {v}, but vertex {v} does not list {u} as often")
