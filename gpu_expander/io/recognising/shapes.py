"""Guesses for plain tables, which have no signature: how well each other shape fits, beside an edge list."""

import re
from itertools import islice

import numpy as np

from ...errors import InputError
from ...tables.cells import NUMBER, is_number
from ...tables.columns import are_distinct, are_whole
from ..readers.adjacency import list_marks, list_rows
from ..readers.metis import HEADER, read_metis, starts_as_metis
from ..readers.text_matrix import find_matrix
from ..text.numbers import PLAIN
from ..text.rows import SAMPLE, TITLE_LINES
from ..text.sample import EDGE_WIDTH, Fit, Sample

_INTERACTIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}
"""Cytoscape's own short names for kinds of edges."""


def fit_as_metis(sample: Sample) -> Fit:
    """A damaged METIS file is still one, so that it is refused. Edge lists share the extension ``.graph``."""
    texts = (text for _, _, text in sample.text.lines() if text.strip()[:1] not in ("", "%"))
    first = next(texts, "")
    rows = [row for text in islice(texts, SAMPLE) if (row := text.partition("#")[0].split())]
    if first.lstrip().startswith("#") or not all(NUMBER.fullmatch(word) for row in rows[:1] for word in row):
        return Fit.NO
    is_named, is_even = sample.suffix == "graph", len({len(row) for row in rows}) < 2
    if not HEADER.fullmatch(first):
        is_damaged = is_named and not is_even and not sample.names_its_ends and not _is_closed(sample)
        return Fit.SURE if is_damaged else Fit.POSSIBLE if is_named else Fit.NO
    n, m = map(int, first.split()[:2])
    in_range = all(row[0].isdecimal() and 1 <= float(row[0]) <= n for row in rows)
    lines = sample.text.data.count(b"\n")
    if is_named and (not is_even or (m and (in_range or n == lines - 1))):
        is_list = all(len(row) > 1 for row in rows) and _is_closed(sample, mutual=True)
        return Fit.POSSIBLE if is_list and not _is_valid_metis(sample) else Fit.SURE
    if re.fullmatch("0[01]{2}", "".join(first.split()[2:3])) and not any(row[-1].startswith("00") for row in rows):
        return Fit.LIKELY  # Nothing but the code of a header is written with these zeros.
    if n < len(rows):
        return Fit.POSSIBLE if is_named else Fit.NO
    # An edge list that starts with its counts may fit them by chance, but it will not list each edge from both ends.
    may_fit = n <= max(2 * m, lines) and (not is_even or 2 * m <= n * max(map(len, rows), default=0))
    if may_fit and (lines <= 2 * n + SAMPLE or b"%" in sample.text.data or not is_even) and _is_valid_metis(sample):
        return Fit.LIKELY
    # One that is cut short is taken for METIS, and so refused, if it has another shape than edges or lists some twice.
    mutual = starts_as_metis(sample) if lines - 1 <= n and m else None
    if mutual or (mutual == 0 and rows and any(len(row) != len(first.split()) for row in rows[:-1] or rows)):
        return Fit.LIKELY
    odd = sum(len(row) != len(first.split()) for row in rows)
    is_ragged = not is_even and (odd > max(1, len(rows) // 10) or (n == lines - 1 and n <= m + 1))
    is_numbered = in_range or len(first.split()) > 2  # With a code, a line may start with a vertex's weight.
    if is_ragged and is_numbered and not _is_closed(sample):
        return Fit.LIKELY
    return Fit.POSSIBLE if is_named or (is_ragged and is_numbered) or (mutual == 0 and len(rows) > 1) else Fit.NO


def _is_valid_metis(sample: Sample) -> bool:
    try:
        read_metis(sample)
    except InputError:
        return False
    return True


def _is_closed(sample: Sample, mutual: bool = False) -> bool:
    """Whether each vertex starts one row, as in a full adjacency list, and perhaps lists all that list it."""
    firsts = [row.cells[0] for row in sample.rows]
    if len(set(firsts)) < len(firsts):
        return False
    rows = [row.cells for row in list_rows(sample) if row.cells]
    lists = {cells[0]: set(cells[1:]) for cells in rows}
    if len(lists) < len(rows) or not set().union(*lists.values()) <= lists.keys():
        return False
    return not mutual or all(name in lists[other] for name, others in lists.items() for other in others)


def fit_as_adjacency(sample: Sample) -> Fit:
    """Each vertex starts one line at most, and its neighbours start lines of their own."""
    first = [row.cells for row in sample.rows]
    starts_once = len({cells[0] for cells in first}) == len(first)
    if sample.once(list_marks):
        is_listing = starts_once or any("," in text for text in sample.first_lines)
        return Fit.SURE if is_listing else Fit.NO
    if not first or not starts_once:
        return Fit.NO
    if sample.head.startswith("#") and sample.head.partition("\n")[2].startswith("# GMT "):  # NetworkX's stamp.
        return Fit.SURE
    is_even = len({len(cells) for cells in first}) == 1
    if sample.names_its_ends or len(first) < 3 or (is_even and not _may_be_regular(sample)):
        return Fit.NO
    rows = [row.cells for row in list_rows(sample) if row.cells]
    lists = {cells[0]: set(cells[1:]) for cells in rows}
    listed = set().union(*lists.values())
    if len(lists) < len(rows) or any(
        is_number(name) and not PLAIN.fullmatch(name.lstrip("0") or "0") for name in listed
    ):
        return Fit.NO
    is_closed, has_repeats = listed <= lists.keys(), any(len(set(cells)) < len(cells) for cells in rows)
    if len({len(cells) for cells in rows}) > 1:
        widths = {len(cells) for cells in rows[1:]}
        if len(rows[0]) == 1 and rows[1] == [str(len(rows) - 2)] and len({len(cells) for cells in rows[2:]}) == 1:
            return Fit.NO  # These are the counts above an edge list.
        if is_closed or (len(widths) > 2 and not has_repeats):
            return Fit.LIKELY
        return Fit.POSSIBLE if widths == {2, 3} and not has_repeats else Fit.NO
    if not is_closed or has_repeats:
        return Fit.NO
    is_telling = (
        (_is_closed(sample, mutual=True) and len(rows) > 3) or sample.width > EDGE_WIDTH or not is_number(rows[0][-1])
    )
    return Fit.LIKELY if is_telling else Fit.POSSIBLE


def _may_be_regular(sample: Sample) -> bool:
    """A quick test of a table of even width, so that a long edge list is not read twice."""
    cells = sample.rows[-1].cells
    if len(cells) < 3 or len({is_number(cell) for cell in cells}) > 1:
        return False
    numbers = sample.numbers_from(sample.rows[0].line) if NUMBER.fullmatch(cells[0]) else None
    if numbers is None or len(numbers.values) % len(cells):
        return True
    table = numbers.values.reshape(-1, len(cells))
    return bool(numbers.plain.all()) and are_distinct(table[:, 0]) and 10 * len(np.unique(table[:, -1])) > len(table)


def fit_as_sif(sample: Sample) -> Fit:
    rows = [row.cells for row in sample.rows]
    return Fit.NO if _are_triples(rows) else _fit_of_kinds(sample, rows)


def fit_as_triples(sample: Sample) -> Fit:
    rows = [row.cells for row in sample.rows]
    if not _are_triples(rows):
        return Fit.NO
    return max(_fit_of_kinds(sample, rows), _fit_of_kinds(sample, rows[1:]))


def _are_triples(rows: list[list[str]]) -> bool:
    """Unlike SIF, a table of triples may have a header."""
    return all(len(cells) == 3 for cells in rows) and not {cells[1] for cells in rows} <= _INTERACTIONS


def _fit_of_kinds(sample: Sample, rows: list[list[str]]) -> Fit:
    """Whether the second cell is a kind of edge: one of a few words that are no vertices."""
    kinds = {cells[1] for cells in rows if len(cells) > 1}
    if not kinds or sample.names_its_ends or any(len(cells) == 2 for cells in rows):
        return Fit.NO
    sources, targets = {cells[0] for cells in rows}, {name for cells in rows for name in cells[2:]}
    if any(map(is_number, kinds)) or kinds & (sources | targets) or 2 * len(kinds) > len(rows):
        return Fit.NO
    if len({is_number(name) for name in sources | targets}) > 1 or any(
        "." in name and is_number(name) for name in targets
    ):
        return Fit.NO
    # Numbers in the third column may be weights, which share a few values with the sources by chance.
    shared, are_named = len(sources & targets), not is_number(rows[0][0])
    is_shared = shared and (are_named or len(kinds) == 1 or 3 * shared >= len(sources | targets) > 10)
    return Fit.LIKELY if kinds <= _INTERACTIONS or is_shared else Fit.POSSIBLE


def fit_as_edge_rows(sample: Sample) -> Fit:
    rows = [row.cells for row in sample.rows]
    if len(rows) not in (2, 3) or any(len(cells) != sample.width for cells in rows) or sample.width < EDGE_WIDTH:
        return Fit.NO
    if not all(NUMBER.fullmatch(cell) and float(cell) % 1 == 0 for cell in {*rows[0], *rows[1]}):
        return Fit.NO
    return Fit.LIKELY if sample.width > EDGE_WIDTH else Fit.POSSIBLE


def fit_as_matrix(sample: Sample) -> Fit:
    rows = sample.rows
    widest = max((len(row.cells) for row in rows), default=0)
    is_near_square = widest - 1 <= len(rows) <= widest + TITLE_LINES or len(rows) == SAMPLE <= widest + 1
    matrix = sample.once(find_matrix) if is_near_square and widest > 1 else None
    if matrix is not None and matrix.is_labelled and not all(map(is_number, matrix.above or ())):
        return Fit.SURE
    if sample.names_its_ends:
        return Fit.NO
    if matrix is None:
        return Fit.LIKELY if _has_values_for_ends(sample) or _is_headed_by_vertices(sample) else Fit.NO
    values, n = matrix.values, len(matrix.values)
    is_symmetric, is_hollow = np.allclose(values, values.T, atol=0), not values.diagonal().any()
    if n > 4 and (is_symmetric or is_hollow or matrix.is_labelled or _has_values_for_ends(sample)):
        return Fit.SURE
    # In a smaller square, edges with a weight or a time may happen to look like a matrix.
    is_binary = bool(np.isin(values, (0, 1)).all())
    signs = (
        int(is_symmetric)
        + is_hollow
        + is_binary
        + (not are_whole(values[:, :2].ravel()))
        + (n == 4)
        + matrix.is_labelled
    )
    if n > 2 and signs >= 2 and (is_symmetric or is_hollow or is_binary):
        return Fit.LIKELY
    is_bare = matrix.above is None and matrix.beside is None
    return Fit.POSSIBLE if n > 4 or (is_bare and is_symmetric and (is_hollow or n > 2)) else Fit.NO


def _has_values_for_ends(sample: Sample) -> bool:
    """Whether a wide table of numbers has mostly zeros, or fractions, where an edge list has its targets."""
    body = [row.cells for row in sample.rows[1:]]
    if sample.width < 4 or len(body) < 2 or any(len(cells) != sample.width for cells in body):
        return False
    if not all(NUMBER.fullmatch(cell) for cells in body for cell in cells[1:3]):
        return False
    columns = np.array([cells[1:3] for cells in body], float).T
    return all(
        np.isin(each, (0, 1)).all() or 2 * (each == 0).sum() >= len(each) or not are_whole(each) for each in columns
    )


def _is_headed_by_vertices(sample: Sample) -> bool:
    """Whether most headings above a wide table of numbers also start one of its rows."""
    if sample.width < 4 or not all(map(is_number, sample.rows[-1].cells[1:])):
        return False
    names = {cell for cell in sample.rows[0].cells if cell and not is_number(cell)}
    return 2 * len(names & {row.cells[0] for row in sample.rows[1:]}) > min(sample.width, len(sample.rows))
