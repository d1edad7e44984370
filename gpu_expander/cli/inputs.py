"""What the commands check and read before they start work."""

import os
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..api.files import read_graph
from ..api.result import Decomposition
from ..errors import InputError
from ..graphs.graph import Graph
from ..io import archive, vertex_values
from ..io.atomic import check_writable
from ..io.content import read_content
from .terminal import say

DEMAND_WORDS = (None, "degree", "unit", "metis")


def check_paths(options: Namespace, *outputs: str | None) -> None:
    """Every output can be written, and is neither an input nor another output."""
    inputs = [
        options.graph,
        getattr(options, "labels", None),
        None if options.demands in DEMAND_WORDS else options.demands,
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


def read_problem(options: Namespace) -> tuple[Graph, Any]:
    """The graph and its demands. What reading changed or left unused is said on the way."""
    keywords = (
        "source",
        "target",
        "weight",
        "unweighted",
        "duplicates",
        "symmetrize",
        "encoding",
        "decimal",
        "max_bytes",
    )
    graph = read_graph(options.graph, options.format, **{name: getattr(options, name) for name in keywords})
    demands, given = options.demands, graph.vertex_weights
    if demands == "metis":
        if given is None:
            raise InputError(f"{options.graph}: --demands metis needs a METIS file with vertex weights")
        demands = given[:, 0]
        if given.shape[1] > 1:
            graph.notes.append(f"took the first of {given.shape[1]} weights of each vertex as its demand")
    elif given is not None:
        graph.notes.append("the file's vertex weights are unused; --demands metis makes them the demands")
    if options.demands not in DEMAND_WORDS:
        content = read_content(options.demands, options.max_bytes).as_text(options.encoding)
        demands = vertex_values.read_demands(content, graph, options.decimal)
    for note in [] if options.quiet else graph.notes:
        say(f"note: {note}")
    return graph, demands


def read_partition(options: Namespace, graph: Graph) -> Any:
    content = read_content(options.labels, options.max_bytes)
    if not content.is_zip:
        return vertex_values.read_labels(content.as_text(options.encoding), graph)
    result = archive.read(content, Decomposition._of_archive)
    names = result._source.names
    if names is None or graph.names is None or list(map(str, names)) == graph.names:
        return result
    raise content.error(None, "its vertices are not those of the graph, in the same order")
