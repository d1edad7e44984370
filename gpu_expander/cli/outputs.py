"""What the commands check before they start work, and the labels that they write."""

import sys
from argparse import Namespace
from collections.abc import Hashable, Iterable, Sequence
from contextlib import nullcontext

from ..api.result import Decomposition
from ..backends import get_backend
from ..backends.base import Array
from ..errors import InputError
from ..graphs.graph import Graph
from ..io.writing import labels
from ..io.writing.atomic import replacing
from . import plots
from .inputs import check_paths


def check_can_work(options: Namespace, *outputs: str | None) -> None:
    if "-" in outputs and options.json:
        raise InputError("--json and -o - cannot share standard output")
    check_paths(options, *outputs, options.plot)
    if options.plot:
        plots.check_can_draw(options.plot)
    if options.backend != "auto":
        get_backend(options.backend)


def write_result(graph: Graph, result: Decomposition, options: Namespace) -> None:
    """Whatever ``-o`` and ``--plot`` ask for."""
    if options.output is not None and options.output.lower().endswith(".npz"):
        result.save(options.output)
    elif options.output is not None:
        write_labels(graph, result.labels, options.output)
    if options.plot:
        plots.draw_decomposition(graph, result, options.plot)


def write_labels(graph: Graph, values: Array, output: str) -> None:
    if output.lower().endswith(".csv"):
        lines = labels.csv_lines(values.tolist(), file_names(graph))
    else:
        lines = labels.text_lines(values.tolist(), graph.names)
    write_lines(lines, output)


def write_lines(lines: Iterable[str], output: str) -> None:
    """To a file, atomically, or to standard output for ``-``."""
    with nullcontext(sys.stdout.buffer) if output == "-" else replacing(output) as file:
        labels.write_lines(file, lines)


def file_names(graph: Graph) -> Sequence[Hashable]:
    """The vertices as the file names or numbers them."""
    return graph.names or range(graph._first_number, graph._first_number + graph.num_vertices)
