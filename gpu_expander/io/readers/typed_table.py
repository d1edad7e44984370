"""Tables whose columns have types, as JSON, Parquet and MATLAB hold them. Ids are names, as in text."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...csr.assembly import EdgeList
from ...csr.edges import is_missing
from ...errors import InputError
from ...tables.headings import title
from ...tables.table import Table, adjacency
from ..text.sample import Sample
from .attributes import as_weights
from .names import Namer, rank
from .parsed import Parsed


def as_name(value: Any) -> str:
    """JSON has lists where Python had tuples."""
    return str(tuple(value) if isinstance(value, list) else value)


def read_table(sample: Sample, table: Table) -> Parsed:
    content, options = sample.content, sample.options
    try:
        matrix = None if options.source or options.target or options.weight else adjacency(table)
        if matrix is not None:
            tails, heads = (ends.astype(np.int32) for ends in np.nonzero(matrix[0]))
            entries = EdgeList(len(matrix[0]), tails, heads, matrix[0][tails, heads])
            return Parsed(entries, names=list(map(str, matrix[1])), how="an adjacency matrix", is_matrix=True)
        columns = table.choose(options)
    except InputError as error:
        raise content.error(None, str(error)) from None
    weights, notes = None, columns.notes
    if columns.weight is not None and table.columns[columns.weight].dtype.kind in "biuf":
        weights = table.columns[columns.weight].astype(float)
    elif columns.weight is not None:
        weights, lacking = as_weights(
            content, table.columns[columns.weight].tolist(), title(table.headings, columns.weight)
        )
        notes = notes + lacking
    tails, heads = table.columns[columns.source], table.columns[columns.target]
    if all(
        ends.dtype.kind in "iuf" and ((ends >= 0) & (ends < 1e15) & (ends == np.floor(ends))).all()
        for ends in (tails, heads)
    ):
        ids, tails, heads = rank(tails, heads)
        parsed = Parsed(EdgeList(len(ids), tails, heads, weights), names=list(map(str, ids.tolist())))
    else:
        namer = Namer(content)
        pairs = zip(tails.tolist(), heads.tolist(), strict=True)
        ends = [namer("" if is_missing(end) else as_name(end)) for pair in pairs for end in pair]
        parsed = namer.parsed(ends, weights, None, options.ids)
    return replace(parsed, notes=notes + parsed.notes, how=columns.describe(table.headings))
