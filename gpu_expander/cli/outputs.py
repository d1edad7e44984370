"""What the commands check before they start work, and the labels that they write."""

import sys
from argparse import Namespace

from ..api.result import Decomposition
from ..backends import get_backend
from ..backends.base import Array, to_host
from ..errors import InputError
from ..graphs.graph import Graph
from ..io.writing import labels, outputs
from ..io.writing.outputs import LABEL_FORMATS, Output
from . import plots
from .inputs import check_paths


def check_can_work(options: Namespace, *paths: str | None) -> None:
    if "-" in paths and options.json:
        raise InputError("--json and -o - cannot share standard output")
    check_paths(options, *paths, options.plot)
    if options.plot:
        plots.check_can_draw(options.plot)
    if options.backend != "auto":
        get_backend(options.backend)


def check_format(path: str | None, may_save: bool = True) -> None:
    """Of a file of labels. ``may_save`` says whether it may be a whole result instead."""
    if path is not None and not (may_save and _is_saved(path)):
        Output.named(path).check(LABEL_FORMATS + ("npz",) * may_save, may_be_text=True)


def check_names(graph: Graph, path: str | None) -> None:
    """That a file of labels can hold them."""
    if path is not None:
        Output.named(path).check_names(graph.names or ())


def _is_saved(path: str) -> bool:
    return path.lower().endswith(".npz")


def write_result(graph: Graph, result: Decomposition, options: Namespace) -> None:
    """Whatever ``-o`` and ``--plot`` ask for."""
    if options.output is not None and _is_saved(options.output):
        result.save(options.output)
    elif options.output is not None:
        write_labels(graph, result.labels, options.output)
    if options.plot:
        plots.draw_decomposition(graph, result, options.plot)


def write_labels(graph: Graph, values: Array, path: str) -> None:
    """To a file, or as text to standard output for ``-``."""
    if path == "-":
        labels.write_lines(sys.stdout.buffer, labels.text_lines(values.tolist(), graph.names))
    else:
        outputs.write_labels(Output.named(path), graph.names, graph._first_number, to_host(values), graph)
