"""What the commands check and read before they start work."""

import os
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..api.files import read_graph, saved_in
from ..errors import InputError
from ..graphs.graph import Graph
from ..graphs.labels import labelling
from ..io.unpacking.bundles import graph_member
from ..io.unpacking.packing import read_content
from ..io.values.read import read_demands, read_labels
from ..io.values.sheet import Asked
from ..io.writing.atomic import check_writable
from .terminal import say

DEMAND_WORDS = (None, "degree", "unit", "metis")
READING = (
    "source", "target", "weight", "unweighted", "duplicates", "symmetrize", "encoding", "decimal", "max_bytes",
    "header", "ids", "member",
)  # fmt: skip
"""The flags that are keywords of read_graph."""
LABEL_READING = ("label_vertex_column", "label_column", "label_format", "unlabelled")


def check_paths(options: Namespace, *outputs: str | None) -> None:
    """Every output can be written, and is neither an input nor another output."""
    inputs = [
        options.graph,
        getattr(options, "labels", None),
        None if options.demands in DEMAND_WORDS else options.demands,
        options.terminals,
    ]
    if inputs.count("-") > 1:
        raise InputError("only one input can come from standard input")
    read = [os.stat(path) for path in inputs if path not in (None, "-")]
    if "-" in inputs:
        with suppress(OSError):
            read.append(os.fstat(sys.stdin.fileno()))
    paths = [path for path in outputs if path is not None and path != "-"]
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise InputError(f"{paths[0]}: two outputs cannot share a file")
    for path in paths:
        if os.path.isfile(path) and any(os.path.samestat(os.stat(path), other) for other in read):
            raise InputError(f"{path}: this is an input, and is never overwritten; choose another output")
        check_writable(path)


@dataclass
class Inputs:
    graph: Graph
    demands: Any
    labels: Any
    """A partition, if the command was given one."""
    readings: dict[str, str]
    """How each file was read, in one line."""
    unlabelled: int | None = None
    """How many vertices have become clusters of their own, if that was asked for."""

    def figures(self) -> dict[str, Any]:
        counted = {} if self.unlabelled is None else {"unlabelled": self.unlabelled}
        return {"read": self.readings, "notes": self.graph.notes} | counted

    def lines(self) -> str:
        return "".join(f"{'read' if what == 'graph' else what:<10}{how}\n" for what, how in self.readings.items())


def read_inputs(options: Namespace) -> Inputs:
    """The graph, its demands and any labels. What reading assumed, changed or left unused is said on the way."""
    graph = read_graph(options.graph, options.format, **{name: getattr(options, name) for name in READING})
    inputs = Inputs(graph, options.demands, None, {"graph": graph._reading})
    given = graph.vertex_weights
    if options.demands == "metis":
        if given is None:
            raise InputError(f"{options.graph}: --demands metis needs a METIS file with vertex weights")
        inputs.demands = given[:, 0]
        if given.shape[1] > 1:
            graph.notes.append(f"took the first of {given.shape[1]} weights of each vertex as its demand")
    elif given is not None:
        graph.notes.append("the file's vertex weights are unused; --demands metis makes them the demands")
    if options.terminals is not None or options.demands not in DEMAND_WORDS:
        are_terminals, columns = options.terminals is not None, (options.demand_vertex_column, options.demand_column)
        content = read_content(options.terminals if are_terminals else options.demands, options.max_bytes)
        asked = Asked(graph, "demand", *columns, may_lack=are_terminals, encoding=options.encoding)
        inputs.demands, column = read_demands(graph_member(content, None) or content, asked, options.decimal)
        count = f"{len(column.cells) - column.cells.count(None):,} terminals: " * are_terminals
        inputs.readings["demands"] = count + column.how
        graph.notes += column.notes
    elif options.demand_column or options.demand_vertex_column:
        raise InputError("--demand-column and --demand-vertex-column need a file of demands")
    if getattr(options, "labels", None) is not None:
        _read_labels(options, inputs)
    elif any(getattr(options, name, None) for name in LABEL_READING):
        raise InputError("--label-column, --label-vertex-column, --label-format and --unlabelled need a file of labels")
    for note in [] if options.quiet else graph.notes:
        say(f"note: {note}")
    return inputs


def _read_labels(options: Namespace, inputs: Inputs) -> None:
    content = read_content(options.labels, options.max_bytes)
    content = graph_member(content, None) or content
    if content.is_zip:
        inputs.labels, inputs.readings["labels"] = saved_in(content), "a saved result"
        idle = [name.replace("_", "-") for name in LABEL_READING if getattr(options, name, None)]
        inputs.graph.notes += [f"--{name} changes nothing in a saved result" for name in idle]
        return
    if "label_column" not in options:
        raise content.error(None, "this is no saved hierarchy; --save-hierarchy writes one")
    vertex, value, format, unlabelled = (getattr(options, name) for name in LABEL_READING)
    asked = Asked(inputs.graph, "label", vertex, value, unlabelled is not None, format, options.encoding)
    labels, column = read_labels(content, asked)
    inputs.labels, alone, notes = labelling(inputs.graph, labels, unlabelled)
    inputs.unlabelled = None if unlabelled is None else alone
    inputs.readings["labels"] = column.how + ("" if unlabelled is None else f"; {alone:,} unlabelled, each alone")
    inputs.graph.notes += [*column.notes, *notes]
