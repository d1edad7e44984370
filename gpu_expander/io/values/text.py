"""Values as text: alone in vertex order, in a table beside the vertices, or as a cluster on each line."""

import re
from collections.abc import Sequence

from ...tables.cells import is_number
from ...tables.headings import VALUES, VERTEX, matching
from ..text.headers import header_apart
from ..text.rows import SAMPLE, Row, find_separator, read_rows, usual_width, with_index_heading
from ..text.sample import Fit
from ..unpacking.content import Content
from .groups import fit_as_groups
from .lines import named_rows, rows_of_names
from .sheet import Asked, Sheet
from .terminals import read_terminals

_DECIMAL_COMMA = re.compile(r"[+-]?([0-9]+|[0-9]{1,3}([. ][0-9]{3})+)(,[0-9]+)?([eE][+-]?[0-9]+)?")


def read_plain(content: Content, asked: Asked) -> Sheet:
    """A table, unless labels are asked for and clusters are likelier."""
    if asked.what == "label" and not (asked.vertex or asked.value):
        sheet = read_groups(content, asked)
        fit = fit_as_groups(sheet.rows, asked.known)
        if fit is Fit.LIKELY:
            sheet.notes.append(
                f"read each line of {content.name} as a cluster of two; if it is a vertex and its label, pass "
                "--label-format table"
            )
        if fit:
            return sheet
    return read_table(content, asked)


def read_groups(content: Content, asked: Asked) -> Sheet:
    return Sheet(rows_of_names(content, asked.known)[1])


def read_clu(content: Content, asked: Asked) -> Sheet:
    """Infomap's has a vertex, its module and its flow on each line. Pajek's has the labels alone, below a count."""
    comments = [row.cells for row in read_rows(content, " ") if row.commented]
    above = [re.sub(r"[#:]", " ", " ".join(cells)).split() for cells in comments[-1:]]
    rows = [row for row in read_rows(content, " ") if not row.commented]
    if usual_width(rows) < 3:
        return read_table(content, asked)
    headings = above[0] if above and len(above[0]) == usual_width(rows) else ["node", "module", "flow"]
    return _checked(content, Sheet(rows, headings), True)


def read_table(content: Content, asked: Asked) -> Sheet:
    known, what, n = asked.known, asked.what, len(asked.known)
    if asked.is_terminals:
        return read_terminals(content, asked)
    separator = find_separator(content, 1)
    rows = [row for row in named_rows(content, separator, known) if not row.commented]
    apart = header_apart(
        content,
        rows[:SAMPLE],
        usual_width(rows),
        lambda cells: matching(cells, VERTEX) or matching(cells, VALUES[what]),
    )
    rows = [apart if apart and row.line == apart.line else row for row in rows]
    two_columns = any(matching(row.cells, VERTEX) or not row.cells[0] for row in rows[: max(len(rows) - n, 0)])
    if separator == "," and what == "demand" and not two_columns and _are_decimal_commas(rows[-n:], known):
        rows = [row._replace(cells=[",".join(row.cells)]) for row in rows]
    if usual_width(rows) > 1 or (asked.may_lack and _has_empty_labels(rows, known)):
        sheet = _below_header(content, separator, rows, asked, max(usual_width(rows), 2))
        return _checked(content, sheet, not asked.may_lack and (separator == " " or not any(sheet.headings or ())))
    if two_columns:
        raise content.error(rows[-n].line, f"there is a column of vertices, but none of {what}s")
    start = _count_titles(rows, n)
    heading, rows = " ".join(rows[start - 1].cells) if start else "", rows[start:]
    return Sheet(_with_empty_lines(rows, n) if asked.may_lack else rows, [heading])


def _below_header(content: Content, separator: str, rows: list[Row], asked: Asked, width: int) -> Sheet:
    """Rows beyond one for each vertex are titles and a header, unless they look like data. So are words above
    numbers.
    """
    start, known = 0, asked.known
    for place, (_, cells, _) in enumerate(rows[: max(len(rows) - len(known), 0) + 1]):
        is_spare = len(rows) - place > len(known)
        is_words = not any(map(is_number, cells)) and len(cells) > 1
        is_known = is_words and bool(matching(cells, VERTEX) or matching(cells, VALUES[asked.what]))
        is_default = not cells[0] or cells == list(map(str, range(len(cells))))
        is_title = place == start and cells[0] not in known and not is_number(cells[-1])
        is_header = asked.may_lack and is_words and is_title and _are_numbers(rows[place + 1 :], len(cells))
        if (is_known and (is_spare or cells[0] not in known)) or (is_spare and (is_default or is_title)) or is_header:
            start = place + 1
    header = rows[start - 1].cells if start else []
    if len(header) == width - 1 and all(len(row.cells) == width for row in rows[start:]) and (start == 1 or width > 2):
        header = with_index_heading(content, rows[start - 1], separator) if start else header
    return Sheet(rows[start:], header if len(header) >= width else [""] * width, rows[max(start - 1, 0)].line)


def _checked(content: Content, sheet: Sheet, is_full: bool) -> Sheet:
    """Unless a table has to be full, a row may leave its last cells out."""
    width = len(sheet.headings or ())
    for line, cells, _ in sheet.rows:
        if len(cells) > width or (len(cells) < width and is_full):
            raise content.error(line, f"expected {width} columns and found {len(cells)}")
    return sheet


def _are_numbers(rows: list[Row], width: int) -> bool:
    return bool(rows) and all(len(row.cells) == width and is_number(row.cells[-1]) for row in rows)


def _has_empty_labels(rows: list[Row], known: dict[str, int]) -> bool:
    """Whether rows of one cell are vertices whose label is empty, in a table where those are the most."""
    return any(len(row.cells) == 2 and row.cells[0] in known for row in rows)


def _with_empty_lines(rows: list[Row], n: int) -> list[Row]:
    """Empty lines among labels in vertex order stand for empty labels, if that gives each vertex one."""
    if not rows or len(rows) == n or n not in (rows[-1].line, rows[-1].line - rows[0].line + 1):
        return rows
    by_line = {row.line: row for row in rows}
    return [by_line.get(line, Row(line, [""], False)) for line in range(rows[-1].line - n + 1, rows[-1].line + 1)]


def _are_decimal_commas(rows: Sequence[Row], known: dict[str, int]) -> bool:
    """Lines such as 1,5 are one number each if some have no comma, or if no reading as vertices could be right."""
    firsts = {row.cells[0] for row in rows}
    numbers = firsts != known.keys() and all(_DECIMAL_COMMA.fullmatch(",".join(row.cells)) for row in rows)
    return numbers and (any(len(row.cells) == 1 for row in rows[:-1]) or 2 * len(firsts & known.keys()) <= len(rows))


def _count_titles(rows: list[Row], n: int) -> int:
    start = 0
    numeric = bool(rows) and is_number(rows[-1].cells[0])
    while start < len(rows) and not is_number(rows[start].cells[0]) and (numeric or len(rows) - start > n):
        start += 1
    return start
