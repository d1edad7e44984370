"""What the commands check and read before they start work."""

import os
import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..api.alignment import carried_over, has_new_vertices
from ..api.files import read_graph, saved_in
from ..api.result import Decomposition
from ..backends.base import Array
from ..errors import InputError
from ..graphs.graph import Graph
from ..graphs.labels import labelling
from ..io.unpacking.bundles import graph_member
from ..io.unpacking.content import Content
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
    phi: float | None = None
    """That of a saved result, if only its labels are handed on."""

    def figures(self) -> dict[str, Any]:
        counted = {} if self.unlabelled is None else {"unlabelled": self.unlabelled}
        return {"read": self.readings, "notes": self.graph.notes} | counted

    def lines(self) -> str:
        return "".join(f"{'read' if what == 'graph' else what:<10}{how}\n" for what, how in self.readings.items())


def read_inputs(options: Namespace) -> Inputs:
    """The graph, its demands and any labels. What reading assumed, changed or left unused is said on the way."""
    graph = read_graph(options.graph, options.format, **{name: getattr(options, name) for name in READING})
    inputs = Inputs(graph, options.demands, None, {"graph": graph._reading})
    _read_demands(options, inputs)
    if getattr(options, "labels", None) is not None:
        _read_labels(options, inputs)
    elif any(getattr(options, name, None) for name in LABEL_READING):
        raise InputError("--label-column, --label-vertex-column, --label-format and --unlabelled need a file of labels")
    for note in [] if options.quiet else graph.notes:
        say(f"note: {note}")
    return inputs


def _read_demands(options: Namespace, inputs: Inputs) -> None:
    graph, given, are_terminals = inputs.graph, inputs.graph.vertex_weights, options.terminals is not None
    if are_terminals and (options.demands not in (None, "unit") or (options.demands and options.demand_column)):
        raise InputError(
            "--terminals takes either --demands unit, for 1 each, or --demand-column, and no other demands"
        )
    if options.demands == "metis":
        if given is None:
            raise InputError(f"{options.graph}: --demands metis needs a METIS file with vertex weights")
        inputs.demands = _with_two_terminals(given[:, 0], options.graph)
        if given.shape[1] > 1:
            graph.notes.append(f"took the first of {given.shape[1]} weights of each vertex as its demand")
    elif given is not None:
        way = "; --demands metis makes them the demands" * (
            getattr(options, "takes_demands", True) and not are_terminals
        )
        graph.notes.append(f"the file's vertex weights are unused{way}")
    if are_terminals or options.demands not in DEMAND_WORDS:
        content = _single_file(options.terminals if are_terminals else options.demands, options)
        columns, is_unit = (options.demand_vertex_column, options.demand_column), options.demands == "unit"
        asked = Asked(graph, "demand", *columns, may_lack=are_terminals, encoding=options.encoding, is_unit=is_unit)
        demands, column = read_demands(content, asked, options.decimal)
        inputs.demands = _with_two_terminals(demands, content.name)
        count = f"{len(column.cells) - column.cells.count(None):,} terminals: " * are_terminals
        inputs.readings["demands"] = count + column.how
        graph.notes += column.notes
    elif options.demand_column or options.demand_vertex_column:
        raise InputError("--demand-column and --demand-vertex-column need a file of demands")


def _with_two_terminals(demands: Array, name: str) -> Array:
    if (count := int((demands > 0).sum())) < 2:
        raise InputError(
            f"{name}: {'only one vertex' if count else 'no vertex'} has a demand above 0. A cut needs demand on both "
            "sides, so any phi would hold and nothing be proven. Give at least two terminals."
        )
    return demands


def _single_file(path: str, options: Namespace) -> Content:
    content = read_content(path, options.max_bytes)
    return graph_member(content, None, may_choose=False) or content


def _read_labels(options: Namespace, inputs: Inputs) -> None:
    content, graph = _single_file(options.labels, options), inputs.graph
    if content.is_zip:
        saved, unlabelled = saved_in(content), getattr(options, "unlabelled", None)
        inputs.labels, inputs.readings["labels"] = saved, "a saved result"
        if unlabelled and isinstance(saved, Decomposition) and has_new_vertices(saved, graph):
            (inputs.labels, alone, notes), demands = carried_over(saved, graph, inputs.demands, unlabelled)
            inputs.demands, inputs.unlabelled, inputs.phi = demands, alone, min(saved.phi, 1e308) or None
            inputs.readings["labels"] += f"; {alone:,} unlabelled, each alone"
            graph.notes += notes
        idle = [
            name
            for name in LABEL_READING
            if getattr(options, name, None) and not (name == "unlabelled" and inputs.unlabelled)
        ]
        graph.notes += [f"--{name.replace('_', '-')} changes nothing in this saved result" for name in idle]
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
