"""Files with a cluster on each line, as SNAP and MCL write them, and how to tell them from tables."""

from collections.abc import Collection

from ...tables.headings import VALUES, VERTEX, matching
from ..text.rows import Row
from ..text.sample import Fit
from .sheet import Entry, Sheet


def fit_as_groups(rows: list[Row], known: Collection[str]) -> Fit:
    """LIKELY if they could also be a table that leaves vertices out. A table with a row for each vertex never fits."""
    cells, widths = [cell for row in rows for cell in row.cells], {len(row.cells) for row in rows}
    if max(widths, default=0) < 2 or 2 * sum(cell in known for cell in cells) <= len(cells):
        return Fit.NO
    unknown = [cell for cell in rows[0].cells if cell not in known]
    if matching(unknown, VERTEX) or matching(unknown, VALUES["label"]):
        return Fit.NO
    if len(set(cells)) == len(cells):
        return Fit.LIKELY if widths == {2} else Fit.SURE
    # With repeats, they are clusters that overlap or else a table, whose labels repeat.
    if len(widths) > 2 and max(widths) > 3:
        return Fit.SURE if not _starts_each_vertex(rows, known) else Fit.NO
    is_table = max(widths) == 2 or 2 * len(rows) > len(known) or 3 * len(set(cells)) <= 2 * len(cells)
    return Fit.NO if is_table else Fit.SURE


def _starts_each_vertex(rows: list[Row], known: Collection[str]) -> bool:
    return {row.cells[0] for row in rows} >= set(known)


def entries_of_groups(sheet: Sheet) -> list[Entry]:
    labels = sheet.labels or map(str, range(len(sheet.rows)))
    return [Entry(row.line, name, label) for row, label in zip(sheet.rows, labels, strict=True) for name in row.cells]
