"""Makes a graph of a pandas or polars data frame, or a pyarrow table: one of edges, or an adjacency matrix."""

import re
from numbers import Real
from typing import Any

import numpy as np

from ..csr.edges import Converted, from_names
from ..csr.matrices import from_dense
from ..errors import InputError
from ..tables import headings as said
from ..tables.columns import Wanted, are_ends
from ..tables.table import EDGE_WIDTH, Table, adjacency


def is_frame(data: Any) -> bool:
    return hasattr(data, "column_names") or hasattr(data, "columns")


def table_of(frame: Any) -> Table:
    if hasattr(frame, "column_names"):
        return Table(list(frame.column_names), [np.asarray(column) for column in frame.columns])
    if hasattr(frame, "iloc"):
        return Table(list(frame.columns), [np.asarray(column) for _, column in frame.items()])
    return Table(list(frame.columns), [np.asarray(frame[label]) for label in frame.columns])


def from_frame(frame: Any, rule: str | None, weight: str | None) -> Converted:
    table, index = table_of(frame), getattr(frame, "index", None)
    if _is_cross_table(frame, table):
        return _from_cross_table(frame, rule, weight)
    matrix = adjacency(table, index) if weight in (None, "weight") else None
    if matrix is not None:
        values, names = matrix
        return from_dense(values, rule)._replace(names=names)
    table = table if index is None else _with_index(table, index)
    try:
        chosen = table.choose(
            Wanted(weight=None if weight in (None, "weight") else str(weight), unweighted=weight is None)
        )
    except InputError as error:
        raise InputError(_for_python(str(error))) from None
    weights = None if chosen.weight is None else table.columns[chosen.weight]
    tails, heads = (table.columns[end].tolist() for end in (chosen.source, chosen.target))
    return from_names(tails, heads, weights, rule).noting(*map(_for_python, chosen.notes))


def _is_cross_table(frame: Any, table: Table) -> bool:
    """``crosstab``, ``pivot`` and ``unstack`` name both axes. With the same labels on both, it is a plain matrix."""
    axes = [getattr(frame, axis, None) for axis in ("index", "columns")]
    if not all(any(name is not None for name in getattr(axis, "names", ())) for axis in axes):
        return False
    is_numeric = all(dtype.kind in "biuf" for dtype in frame.dtypes)
    if is_numeric and frame.shape[0] > 1 < frame.shape[1] and frame.index[-1] == frame.columns[-1] == "All":
        raise InputError("the cross table has the totals 'All', which are no vertex; make it with margins=False")
    has_ends = said.names_both_ends(table.headings) and not all(
        said.says(each, said.AUTOMATIC) for each in table.headings
    )
    is_edge_table = has_ends and len(table.labels) <= EDGE_WIDTH
    return is_numeric and not is_edge_table and set(map(str, frame.index)) != set(table.headings)


def _from_cross_table(frame: Any, rule: str | None, weight: str | None) -> Converted:
    """Each entry is an edge from its row to its column."""
    rows, columns = list(frame.index), list(frame.columns)
    shared = set(rows) & set(columns)
    if any(isinstance(name, Real) for name in shared):
        raise InputError(
            f"the cross table has {min(shared, key=str)!r} as a row and as a column, which may be one vertex or "
            "two. For a bipartite graph, rename one side, as with add_prefix. Otherwise give both axes all labels, "
            "with reindex."
        )
    if weight not in (None, "weight"):
        raise InputError(f"weight={weight!r} names no column: the entries of a cross table are its weights")
    values = frame.fillna(0).to_numpy(float)
    tails, heads = np.nonzero(values)
    weights = None if weight is None else values[tails, heads]
    known = list(dict.fromkeys(rows + columns))
    converted = from_names([rows[u] for u in tails], [columns[v] for v in heads], weights, rule, known)
    kind = f"a graph in which {len(shared)} labels are both" if shared else "a bipartite graph"
    return converted.noting(f"took the cross table of {len(rows)} rows and {len(columns)} columns for {kind}")


def _for_python(message: str) -> str:
    """A frame has no flags: its columns are chosen by their names."""
    for flags, words in [
        (r"name two of (.*) with --source and --target", r"rename two of \1 to 'source' and 'target'"),
        (r"--source and --target name other\w*( ends)?", "rename others to 'source' and 'target' to take them"),
        (r"name one with --(source|target)", "drop or rename one"),
        (
            r"(pass )?--source (.*) --target ('.*'|\S+).*",
            r"rename columns \2 and \3 to 'source' and 'target' to take them",
        ),
        (r"--weight( (?!can)('.*'|\S+))?", "Graph(data, weight=...)"),
        (r"--unweighted", "Graph(data, weight=None)"),
    ]:
        message = re.sub(flags, words, message)
    return message


def _with_index(table: Table, index: Any) -> Table:
    """The index as columns, if it holds an end of the edges."""
    if said.names_both_ends(table.headings) or not hasattr(index, "nlevels"):
        return table
    levels = [np.asarray(index.get_level_values(level)) for level in range(index.nlevels)]
    names = ["" if name is None else name for name in index.names]
    whole = Table([*names, *table.labels], [*levels, *table.columns])
    others = [heading for heading in table.headings if not said.says(heading, said.WEIGHT)]
    if said.names_both_ends(whole.headings) or (len(others) < 2 and (len(levels) > 1 or any(names))):
        return whole
    if len(levels) > 1 and not are_ends(table.cells(0), table.cells(1)):
        raise InputError(
            "it is not clear whether the frame's index or its columns hold the ends; name them 'source' and 'target'"
        )
    return table
