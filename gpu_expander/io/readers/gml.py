"""GML, through igraph. NetworkX refuses many published files."""

import html
import os
import re
import tempfile
from typing import IO, Any

from ...csr.edges import is_missing
from ..text.sample import Sample
from .attributes import are_names, attributed, library
from .parsed import Parsed


def read_gml(sample: Sample) -> Parsed:
    content = sample.text
    with library(content, "igraph", "GML") as igraph, _as_file(content.data) as file:
        graph = igraph.Graph.Read_GML(file)
        names = _vertex_names(graph)
    # igraph passes over a second graph, and over edges inside other lists.
    listed = len(re.findall(rb"\bedge\s*\[\s*(?:\w+\s+[^\s\[]+\s+)*?(?:source|target)\b", _bare(content.data)))
    if listed > graph.ecount():
        raise content.error(None, f"the GML lists {listed} edges, and only {graph.ecount()} are in its first graph")
    # It fills the gaps in an attribute with NaN or an empty string.
    records = [
        {name: value for name, value in edge.attributes().items() if not is_missing(value) and value != ""}
        for edge in graph.es
    ]
    ends = [[pair[end] for pair in graph.get_edgelist()] for end in (0, 1)]
    return attributed(sample, names, graph.vcount(), ends, records, not graph.is_directed())


def _bare(data: bytes) -> bytes:
    """Without comments, and with empty strings."""
    return re.sub(rb'(?m)("[^"]*")|^\s*#.*', lambda found: b'""' if found[1] else b"", data)


def _vertex_names(graph: Any) -> list[str] | None:
    for attribute in ("name", "label", "id"):
        values: list[Any] = graph.vs[attribute] if attribute in graph.vs.attributes() else [None]
        values = [f"{value:.15g}" if isinstance(value, float) and value == value else value for value in values]
        if are_names(values):
            return [html.unescape(name) for name in values]
    return None


def _as_file(data: bytes) -> IO[bytes]:
    """igraph reads only from a file descriptor. On Linux that is one in memory."""
    file = open(os.memfd_create("graph"), "w+b") if hasattr(os, "memfd_create") else tempfile.TemporaryFile()  # noqa: SIM115
    file.write(data)
    file.seek(0)
    return file
