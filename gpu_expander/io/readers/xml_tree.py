"""What GraphML and GEXF share: a tree of elements that know their lines, and its nodes and edges."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...tables.cells import NUMBER
from ..text.sample import Sample
from ..unpacking.content import Content
from .attributes import attributed
from .parsed import Parsed

_BUILT_IN = ("amp", "lt", "gt", "quot", "apos")
_LINE = " line"
"""Holds an element's line. No attribute of a file can have this name."""


def read_graph_element(content: Content, root_tag: str) -> tuple[Element, Element]:
    """The root and its one graph. Tags lose the namespace of the root, whichever that is, and keep any other."""
    builder, parser, prefix = TreeBuilder(), expat.ParserCreate(namespace_separator="}"), None

    def start(tag: str, attributes: dict[str, Any]) -> None:
        nonlocal prefix
        prefix = tag[: tag.rfind("}") + 1] if prefix is None else prefix
        builder.start(tag.removeprefix(prefix), attributes | {_LINE: parser.CurrentLineNumber})

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, builder.end, builder.data
    parser.buffer_text = True
    try:
        parser.Parse(_without_bombs(content), True)
    except expat.ExpatError as error:
        raise content.error(
            error.lineno, f"the XML is cut short or damaged ({expat.ErrorString(error.code)})"
        ) from None
    root = builder.close()
    graphs = root.findall("graph")
    if root.tag != root_tag or len(graphs) != 1:
        raise content.error(
            line_of(root), f"expected <{root_tag}> with one <graph>; <{root.tag}> has {len(graphs)} graphs"
        )
    return root, graphs[0]


def line_of(element: Element) -> int:
    return int(element.attrib[_LINE])


def required(content: Content, element: Element, attribute: str) -> str:
    if not element.get(attribute):
        raise content.error(line_of(element), f"the <{element.tag}> has no {attribute}")
    return element.attrib[attribute]


def typed(text: str | None) -> float | str | None:
    """A value as a number if it is one, and None if it is empty."""
    text = (text or "").strip()
    return float(text) if NUMBER.fullmatch(text) else text or None


def nodes_and_edges(
    sample: Sample,
    graph: Element,
    values_of: Callable[[Element], dict[str, Any]],
    undirected: Callable[[Element], bool],
) -> Parsed:
    """All of them, however deeply they are nested. An edge may name a node that is not declared."""
    content, edges = sample.content, list(graph.iter("edge"))
    ids = dict.fromkeys(required(content, node, "id") for node in graph.iter("node"))
    numbers = {name: number for number, name in enumerate(ids)}
    pairs = [
        [numbers.setdefault(required(content, edge, end), len(numbers)) for end in ("source", "target")]
        for edge in edges
    ]
    records = [
        {name: typed(text) for name, text in edge.items() if name not in (_LINE, "id", "source", "target")}
        | values_of(edge)
        for edge in edges
    ]
    ends = [[pair[end] for pair in pairs] for end in (0, 1)]
    parsed = attributed(
        sample, list(numbers), len(numbers), ends, records, list(map(undirected, edges)), list(map(line_of, edges))
    )
    if len(numbers) > len(ids) > 0:
        parsed.notes.append(f"added {len(numbers) - len(ids)} node(s) that only edges name")
    return parsed


def _without_bombs(content: Content) -> bytes:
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
