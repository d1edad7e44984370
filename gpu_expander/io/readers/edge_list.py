"""Edge lists: plain, SNAP, KONECT, CSV and TSV. Ids are names."""

import re
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np

from ...backends.base import Array
from ...csr.assembly import EdgeList
from ...errors import InputError
from ...tables.cells import NUMBER, is_number
from ...tables.columns import GLANCE, Cells, Columns, choose_columns
from ..options import Options
from ..text.layout import Layout, find_layout, is_hashtag, layout_below
from ..text.numbers import Numbers
from ..text.rows import COMMENTS, Row, parse_floats, read_rows
from ..text.sample import Fit, Sample
from ..unpacking.content import Content
from . import first_rows
from .names import Namer, rank
from .parsed import NO_EDGES, Lines, Parsed, lacking_weights

_KONECT = re.compile(rb"\s*%\s*(sym|asym|bip)[ \t]+(\w+)[ \t]*\n(?:%[ \t]*([0-9]{1,18})(?:[ \t]+[0-9]+){2}[ \t]*\n)?")
_SEPARATORS = {" ": "blanks", "\t": "tabs", ",": "commas", ";": "semicolons", "|": "bars"}


def konect_header(sample: Sample) -> re.Match[bytes] | None:
    return _KONECT.match(sample.text.data)


def read_konect(sample: Sample) -> Parsed:
    """Its columns are fixed: source, target, weight and time."""
    content, options, konect = sample.text, sample.options, konect_header(sample)
    assert konect is not None
    weight = options.weight or ("3" if sample.width > 2 else None)
    unweighted = options.unweighted or (konect[2] == b"unweighted" and options.weight is None)
    options = replace(
        options, source=options.source or "1", target=options.target or "2", weight=weight, unweighted=unweighted
    )
    parsed = _read_table(sample, find_layout(sample), options, konect[1] == b"bip") if sample.rows else _no_edges()
    if konect[3]:
        # KONECT counts a pair's repeats whether they are listed or given as a weight.
        promised, listed, weights = int(konect[3]), len(parsed.edges.tails), parsed.edges.weights
        if listed < promised and (weights is None or weights.sum() != promised):
            cause = f"the file ends after {listed} of the {promised} edges that it promises"
            raise content.error(content.data.rstrip().count(b"\n") + 1, cause)
    return parsed


def read_edge_list(sample: Sample) -> Parsed:
    if konect_header(sample):
        return read_konect(sample)
    if not sample.rows:
        return _no_edges()
    above = first_rows.count_rows(sample) if sample.options.header is not False else []
    counted = _below_counts(sample, above, []) if above else None
    if counted is not None:
        return counted
    if above and not sample.options.header and not _may_be_edges(sample, above):
        raise sample.text.error(
            above[0].line,
            f"expected {sample.width} columns and found {len(above[0].cells)}. If these are counts, they do not fit "
            "the edges, and the file may be cut short; --header skips the line.",
        )
    layout = find_layout(sample)
    parsed = _read_table(sample, layout, sample.options)
    if sample.options.header is not None or any(layout.headings) or layout.rows[0] is not sample.rows[0]:
        return parsed
    return _reconsider_first_row(sample, layout, parsed)


def _may_be_edges(sample: Sample, above: list[Row]) -> bool:
    """Rows of another width above the table are counts, unless they are too low for that, or later rows are alike."""
    if len(above[0].cells) < 2 or sample.options.unweighted:
        return len(above[0].cells) > 1
    below = sample.rows[len(above) : -1]
    vertices = {cell for row in below for cell in row.cells[:2]}
    return max(first_rows.counts_in(above), default=0) < len(vertices) or any(
        len(row.cells) == len(above[0].cells) for row in below
    )


def read_triples(sample: Sample) -> Parsed:
    """A head, a relation and a tail in each row. The first row may be a header, as in any edge list."""
    parsed = read_edge_list(Sample(sample.content, replace(sample.options, source="1", target="3", unweighted=True)))
    parsed.notes.insert(0, "took column 2 for the kind of each edge; --source and --target name other ends")
    return parsed


def _no_edges() -> Parsed:
    return Parsed(NO_EDGES, names=[], how="no edges")


def _below_counts(sample: Sample, above: list[Row], notes: list[str]) -> Parsed | None:
    layout = layout_below(sample, len(above), [], f"counts above line {above[-1].line + 1}", notes)
    return first_rows.with_counts(sample, first_rows.counts_in(above), _read_table(sample, layout, sample.options))


def _reconsider_first_row(sample: Sample, layout: Layout, parsed: Parsed) -> Parsed:
    row = layout.rows[0]
    shown = f"line {row.line} ({' '.join(row.cells)})"
    as_counts, as_header = first_rows.fit_as_counts(layout, parsed), first_rows.fit_as_header(sample, layout, parsed)
    if as_counts is Fit.LIKELY:
        note = f"took {shown} for the counts of vertices and edges; --no-header reads it as an edge"
        if counted := _below_counts(sample, [row], [note]):
            return counted
    if as_header is Fit.LIKELY:
        note = f"took {shown} for a header; --no-header reads it as an edge"
        return _read_table(
            sample, layout_below(sample, 1, row.cells, f"header on line {row.line}", [note]), sample.options
        )
    if as_counts or as_header:
        other = "the counts of vertices and edges" if as_counts else "a header"
        parsed.notes.append(f"read {shown} as an edge; if it is {other}, pass --header")
    return parsed


def _read_table(sample: Sample, layout: Layout, options: Options, two_sides: bool = False) -> Parsed:
    numbers = None if two_sides or options.decimal == "," else _table_of_numbers(sample, layout)
    table = None if numbers is None else numbers.values.reshape(-1, layout.width)
    try:
        columns = choose_columns(layout.headings, _cells(sample, layout, table), options)
    except InputError as error:
        raise sample.text.error(max(layout.first_line - any(layout.headings), 1), str(error)) from None
    parsed = None if numbers is None else _read_numeric(sample.text, numbers, layout, columns)
    parsed = parsed or _read_named(sample, layout, columns, options, two_sides)
    how = f"{_SEPARATORS[sample.separator]}, {layout.above}; {columns.describe(layout.headings)}"
    return replace(parsed, notes=layout.notes + columns.notes + parsed.notes, how=how)


def _table_of_numbers(sample: Sample, layout: Layout) -> Numbers | None:
    if not layout.rows or not all(map(NUMBER.fullmatch, layout.rows[0].cells)):
        return None
    numbers = sample.numbers_from(layout.first_line)
    return None if numbers is None or ((numbers.counts > 0) & (numbers.counts != layout.width)).any() else numbers


def _cells(sample: Sample, layout: Layout, table: Array | None) -> Cells:
    @cache
    def rows() -> list[Row]:
        below = (row for row in read_rows(sample.text, sample.separator) if row.line >= layout.first_line)
        return list(islice((row for row in below if not row.commented), GLANCE))

    def column(place: int) -> Array:
        if table is not None:
            return table[:, place]
        cells = ["".join(row.cells[place : place + 1]) for row in rows()]
        if all(map(NUMBER.fullmatch, cells)):
            return np.array(cells, float)
        # Numbers with gaps or decimal commas count as measurements, whose values do not matter here.
        is_measure = any(cells) and all(is_number(cell) for cell in cells if cell not in ("", "NA"))
        return np.full(len(cells), 0.5) if is_measure else np.array(cells, str)

    return column


def _read_numeric(text: Content, numbers: Numbers, layout: Layout, columns: Columns) -> Parsed | None:
    """The fast path, for a table of numbers whose ids are plain integers. Vertices are in numeric order."""
    table, plain = numbers.values.reshape(-1, layout.width), numbers.plain.reshape(-1, layout.width)
    if not (plain[:, columns.source].all() and plain[:, columns.target].all()):
        return None
    ids, tails, heads = rank(table[:, columns.source], table[:, columns.target])
    edges = EdgeList(len(ids), tails, heads, None if columns.weight is None else table[:, columns.weight].copy())
    return Parsed(edges, Lines(text, numbers.row_lines()), list(map(str, ids.tolist())))


def _read_named(sample: Sample, layout: Layout, columns: Columns, options: Options, two_sides: bool) -> Parsed:
    content, namer, width, weight = sample.text, Namer(sample.text), layout.width, columns.weight
    if width == 2 and not any(layout.headings) and not options.unweighted:
        weight = 2  # Most edges have none, but some may.
    known, ends, weights, lines = namer.numbers, [], [], []
    sides = [(columns.source, "left:" * two_sides), (columns.target, "right:" * two_sides)]
    numeric_ids = all(
        is_number(cell) for row in layout.rows for place, _ in sides for cell in row.cells[place : place + 1]
    )
    for row in read_rows(content, sample.separator):
        line, cells, commented = row
        if line < layout.first_line or (commented and (numeric_ids or not is_hashtag(row, width))):
            continue
        if len(cells) != width:
            cells = _fit(sample, row, layout, columns)
        for column, prefix in sides:
            name = prefix + cells[column]
            ends.append(known[name] if name in known else namer(name, line))
        weights.append("" if weight is None or weight >= len(cells) else cells[weight])
        lines.append(line)
    if columns.weight is None and not any(weights):
        return namer.parsed(ends, None, lines, options.ids)
    if weights and not any(layout.headings) and options.weight is None and not any(map(is_number, weights)):
        raise content.error(
            lines[0],
            f"the weight {weights[0][:40]!r} is not a finite number. Name the columns with --source, --target and "
            "--weight, or pass --unweighted or --format.",
        )
    if weights and not any(weights):
        raise content.error(lines[0], "the weight is missing in every row; --unweighted reads the edges alone")
    if weights.count("") == 1 and not weights[-1]:
        cause = (
            f"expected {width} columns and found {weight}. Only this last edge has no weight: is the file cut short?"
        )
        raise content.error(lines[-1], cause)
    values = parse_floats(content, [cell or "1" for cell in weights], lines, "weight", options.decimal)
    parsed = namer.parsed(ends, values, lines, options.ids)
    return replace(parsed, notes=lacking_weights(weights.count("")) + parsed.notes)


def _fit(sample: Sample, row: Row, layout: Layout, columns: Columns) -> list[str]:
    """A row may end in a comment, leave out cells after its ends, or add a weight to a pair. Others are refused."""
    cells, is_headed = row.cells, any(layout.headings)
    if len(cells) > layout.width and cells[layout.width][:1] in tuple(COMMENTS):
        return cells[: layout.width]
    if len(cells) > layout.width:
        is_weighted_pair = len(cells) == 3 and not is_headed and is_number(cells[2])
        if is_weighted_pair or (sample.options.unweighted and sample.separator == " "):
            return cells
    elif is_headed and sample.separator != " ":
        return cells + [""] * (layout.width - len(cells))
    elif len(cells) > max(columns.source, columns.target):
        return cells
    raise sample.text.error(row.line, f"expected {layout.width} columns and found {len(cells)}")
