"""A result as a short HTML table, for notebooks."""

from collections.abc import Hashable, Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from ...backends.base import Array

ROWS = 10
NAMES_A_ROW = 5
NAME_LENGTH = 40


def result_html(figures: dict[str, Any], names: Sequence[Hashable], labels: Array, bounds: Array, kinds: Array) -> str:
    """The largest clusters, below the main figures of a summary. The arrays are on the host."""
    sizes = np.bincount(labels)
    rows = [_row("th", ("cluster", "size", "proven sparsity", "certificate", "vertices"))]
    for cluster in np.argsort(-sizes, kind="stable")[:ROWS]:
        members = [_shortened(str(names[v])) for v in np.flatnonzero(labels == cluster)[:NAMES_A_ROW]]
        members += ["…"] * int(sizes[cluster] > NAMES_A_ROW)
        cells = (cluster, f"{sizes[cluster]:,}", f"{bounds[cluster]:.4g}", kinds[cluster], ", ".join(members))
        rows.append(_row("td", cells))
    before = (
        f"{figures['clusters']:,} clusters of {figures['vertices']:,} vertices; "
        f"{figures['cut_edges']:,} of {figures['edges']:,} edges are cut."
    )
    after = [f"{len(sizes) - ROWS:,} smaller clusters are not shown."] * (len(sizes) > ROWS)
    after += [f"Note: {figures['hint']}"] if "hint" in figures else []
    paragraphs = "".join(f"<p>{escape(text)}</p>" for text in after)
    return f"<div><p>{before}</p><table>{''.join(rows)}</table>{paragraphs}</div>"


def _row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"


def _shortened(name: str) -> str:
    return name if len(name) <= NAME_LENGTH else name[: NAME_LENGTH - 1] + "…"
