"""The communities and table commands."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..api.communities import communities
from ..api.hierarchy import Hierarchy
from ..api.result import Decomposition
from ..api.table import cluster_table
from ..errors import InputError, positive_number, whole_number
from ..graphs.graph import Graph
from ..io.writing.labels import records, table_lines, write_lines
from ..io.writing.outputs import TABLE_FORMATS, Output, write_table
from .inputs import read_inputs
from .outputs import check_can_work, check_format, check_names, write_result
from .summaries import readable
from .terminal import progress_bar, say


def communities_file(options: Namespace) -> int:
    if options.k is not None:
        whole_number("-k", options.k)
    if options.phi is not None:
        positive_number("--phi", options.phi)
    positive_number("--resolution", options.resolution)
    check_format(options.output)
    check_can_work(options, options.output)
    inputs = read_inputs(options)
    check_names(inputs.graph, options.output)
    with progress_bar("finding communities", options.quiet) as progress:
        result = communities(
            inputs.graph, options.k, resolution=options.resolution, phi=options.phi, seed=options.seed or 0,
            backend=options.backend, progress=progress,
        )  # fmt: skip
    write_result(inputs.graph, result, options)
    if options.quiet and not options.json:
        return 0
    quality = modularity(inputs.graph, result, options.resolution)
    if options.json:
        print(json.dumps(result.summary() | {"modularity": quality} | inputs.figures()))
    else:
        more = f"quality   modularity {quality:.4f}; `gpu-expander table` shows how well each one holds together\n"
        (say if options.output == "-" else print)(inputs.lines() + readable(result, more))
    return 0


def modularity(graph: Graph, result: Decomposition, resolution: float) -> float:
    if not graph.num_edges:
        return 0.0
    matrix = graph.to_scipy()
    matrix.data /= matrix.data.max()
    volumes = np.bincount(np.asarray(result), matrix.sum(axis=1))
    return float(1 - result.epsilon - resolution * ((volumes / volumes.sum()) ** 2).sum())


def table_file(options: Namespace) -> int:
    whole_number("--rows", options.rows)
    output = options.output
    if output not in (None, "-"):
        Output.named(output).check(TABLE_FORMATS, may_be_text=False)
    check_can_work(options, output)
    inputs = read_inputs(options)
    if isinstance(inputs.labels, Hierarchy):
        raise InputError(f"{options.labels}: a hierarchy has many partitions; give a file of labels or a saved result")
    if output is not None and isinstance(inputs.labels, np.ndarray):
        Output.named(output).check_names(set(inputs.labels.tolist()))
    table = cluster_table(inputs.graph, inputs.labels, inputs.demands, backend=options.backend, seed=options.seed or 0)
    columns, risk = {name: column.tolist() for name, column in table.items()}, table.failure_probability
    if output == "-":
        write_lines(sys.stdout.buffer, table_lines(columns))
    elif output is not None:
        write_table(Output.named(output), columns)
    if options.json:
        print(json.dumps({"clusters": records(columns), "failure_probability": risk} | inputs.figures()))
    elif not options.quiet and output != "-":
        print(inputs.lines(), end="")
        if risk:
            print(f"bounds    failure probability at most {risk:.0e}")
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        print(*_weakest(rows, options.rows), sep="\n")
    return 0


def _weakest(rows: list[dict[str, Any]], count: int) -> Iterator[str]:
    """The lines for a terminal: first the clusters with the sparsest cuts inside."""
    yield f"{'cluster':>12} {'size':>10} {'demand':>12} {'outer conductance':>18} {'bound':>10} {'sparsest cut':>13}"
    for row in sorted(rows, key=lambda row: row["sparsest_cut"])[:count]:
        yield (
            f"{row['cluster']!s:>12} {row['size']:10,} {row['demand']:12.6g} {row['outer_conductance']:18.4g} "
            f"{row['bound']:10.4g} {row['sparsest_cut']:13.4g}"
        )
    if len(rows) > count:
        yield f"and {len(rows) - count:,} more, with no sparser cut found inside; -o or --json gives all"
