"""Formats that other libraries parse: GraphML and GEXF through NetworkX, and GML and Pajek through igraph.

NetworkX refuses many published GML files and misreads Pajek's lists. igraph drops nested graphs from GraphML.
"""

import html
import importlib
import io
import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from ..graphs.assembly import EdgeList
from ..graphs.convert import foreign_errors
from ..graphs.edges import is_missing
from ..graphs.objects import edge_attributes
from .attributes import choose_weight
from .content import Content
from .parsed import Parsed
from .sample import Sample
from .tables import check_decoded

_BUILT_IN = ("amp", "lt", "gt", "quot", "apos")


@contextmanager
def library(content: Content, module: str, format: str) -> Iterator[Any]:
    """A module of the formats extra. Whatever it raises over the file becomes an InputError."""
    try:
        imported = importlib.import_module(module)
    except ImportError:
        cause = f'{format} needs {module.partition(".")[0]}: install the formats extra, with pip install ".[formats]"'
        raise content.error(None, cause) from None
    with foreign_errors(f"{content.name}: the {format}"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield imported


def attributed(sample: Sample, names: list[str] | None, n: int, ends: Any, attributes: Any, directed: bool) -> Parsed:
    """``ends`` are pairs of vertex numbers. Undirected parallel edges are turned one way, so they add up."""
    pairs = np.array(ends, np.int32).reshape(-1, 2)
    pairs = pairs if directed else np.sort(pairs, axis=1)
    weights, how, notes = choose_weight(sample, attributes)
    for name in names or ():
        check_decoded(sample.content, None, name)
    edges = EdgeList(n, pairs[:, 0].copy(), pairs[:, 1].copy(), weights)
    return Parsed(
        edges, names=names, notes=notes, how=f"{'directed' if directed else 'undirected'}, {how}", is_directed=directed
    )


def are_names(values: list[Any]) -> bool:
    """Whether labels can stand for the vertices: each has one, and no two the same."""
    return all(isinstance(value, str) and value for value in values) and len(set(values)) == len(values)


def read_graphml(sample: Sample) -> Parsed:
    with library(sample.text, "networkx.readwrite.graphml", "GraphML") as graphml:
        text = _checked_xml(sample.text)
        if b"graphml.graphdrawing.org/xmlns" not in text:
            text = text.replace(b"<graphml", b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns"', 1)
        graphs = list(graphml.GraphMLReader()(string=text))
    if len(graphs) != 1:
        raise sample.text.error(None, f"the GraphML holds {len(graphs)} graphs, and must hold one")
    return _of_networkx(sample, graphs[0])


def read_gexf(sample: Sample) -> Parsed:
    with library(sample.text, "networkx", "GEXF") as networkx:
        graph = networkx.read_gexf(io.BytesIO(_checked_xml(sample.text)))
    return _of_networkx(sample, graph)


def _of_networkx(sample: Sample, graph: Any) -> Parsed:
    numbers = {node: number for number, node in enumerate(graph)}
    defaults = graph.graph.get("edge_default")
    edges = list(graph.edges(data=True))
    attributes = edge_attributes([defaults | data if isinstance(defaults, dict) else data for _, _, data in edges])
    names, given = list(map(str, graph)), [data.get("name") for _, data in graph.nodes(data=True)]
    # igraph and R number their nodes n0, n1, and keep the names beside them.
    names = given if names == [f"n{number}" for number in range(len(names))] and are_names(given) else names
    ends = [(numbers[u], numbers[v]) for u, v, _ in edges]
    return attributed(sample, names, len(names), ends, attributes, graph.is_directed())


def _checked_xml(content: Content) -> bytes:
    """The text, now UTF-8 whatever it declares, once it is known that its entities expand to no more than the limit."""
    text = re.sub(rb"\A\s*<\?xml[^>]*\?>", b"", content.data)
    sizes: dict[bytes, int] = {}

    def expanded(value: bytes) -> int:
        return len(value) + sum(sizes.get(name, 0) for name in re.findall(rb"&([^;&\s]+);", value))

    def on_entity(name: str, _: bool, value: str | None, *rest: Any) -> None:
        used = re.findall(r"&([^#;&\s]+);", value or "")
        if value is None or any(each.encode() not in sizes and each not in _BUILT_IN for each in used):
            raise content.error(
                None, f"the XML entity {name!r} refers to another file or a later entity, and is not read"
            )
        sizes[name.encode()] = expanded(value.encode())
        content.check_size(sizes[name.encode()], f"the XML entity {name!r} expands to")

    def on_default(_: str, __: str, ___: str, value: str | None, *rest: Any) -> None:
        content.check_size(len(value or "") * text.count(b"<"), "an XML attribute's default expands to")

    def on_end() -> None:
        content.check_size(expanded(text), "the XML's entities expand to")
        raise StopIteration

    if b"<!DOCTYPE" in text:
        parser = expat.ParserCreate()
        parser.EntityDeclHandler, parser.AttlistDeclHandler, parser.EndDoctypeDeclHandler = (
            on_entity,
            on_default,
            on_end,
        )
        with suppress(StopIteration):
            parser.Parse(text, True)
    return text


def read_gml(sample: Sample) -> Parsed:
    with library(sample.text, "igraph", "GML") as igraph, _as_file(sample.text.data) as file:
        graph = igraph.Graph.Read_GML(file)
        names = _vertex_names(graph, "name", "label", "id")
    return _of_igraph(sample, graph, names and [html.unescape(name) for name in names], graph.is_directed())


def read_pajek(sample: Sample) -> Parsed:
    content = sample.text
    sections = [word.lower() for word in re.findall(rb"(?m)^[ \t]*\*(\w+)", content.data)]
    for count in re.findall(rb"(?im)^[ \t]*\*vertices\s+([0-9]{1,99})", content.data):
        content.check_vertices(int(count), None)
    if sections.count(b"network") > 1:
        raise content.error(None, "the Pajek project holds several networks; save one as a .net file")
    # igraph would stop at an empty line.
    with library(content, "igraph", "Pajek") as igraph, _as_file(re.sub(rb"(?m)^\s*\n", b"", content.data)) as file:
        graph = igraph.Graph.Read_Pajek(file)
        names = _vertex_names(graph, "name")
    if (
        "weight" in graph.es.attributes()
        and {b"edgeslist", b"arcslist"} & set(sections)
        and not sample.options.unweighted
    ):
        raise content.error(None, "the Pajek file mixes lists of neighbours with weighted edges; pass --unweighted")
    return _of_igraph(sample, graph, names, bool({b"arcs", b"arcslist", b"matrix"} & set(sections)))


def _vertex_names(graph: Any, *attributes: str) -> list[str] | None:
    for attribute in attributes:
        values: list[Any] = graph.vs[attribute] if attribute in graph.vs.attributes() else [None]
        values = [f"{value:.15g}" if isinstance(value, float) and value == value else value for value in values]
        if are_names(values):
            return values
    return None


def _of_igraph(sample: Sample, graph: Any, names: list[str] | None, directed: bool) -> Parsed:
    """igraph fills the gaps in an attribute with NaN or an empty string."""
    attributes = {
        name: [None if is_missing(value) or value == "" else value for value in graph.es[name]]
        for name in graph.es.attributes()
    }
    return attributed(sample, names, graph.vcount(), graph.get_edgelist(), attributes, directed)


def _as_file(data: bytes) -> IO[bytes]:
    """igraph reads only from a file descriptor. On Linux that is one in memory."""
    file = open(os.memfd_create("graph"), "w+b") if hasattr(os, "memfd_create") else tempfile.TemporaryFile()  # noqa: SIM115
    file.write(data)
    file.seek(0)
    return file
