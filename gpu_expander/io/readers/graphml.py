"""GraphML, with nested graphs, parallel edges, and directed edges among undirected ones."""

from typing import Any
from xml.etree.ElementTree import Element

from ..text.sample import Sample
from ..unpacking.content import Content
from .attributes import are_names
from .parsed import Parsed
from .xml_tree import line_of, nodes_and_edges, read_graph_element, required, typed


class Keys:
    """The attributes that a file declares."""

    def __init__(self, content: Content, root: Element) -> None:
        self.content, self.elements = content, root.findall("key")
        self.titles = {
            required(content, key, "id"): key.get("attr.name") or key.get("yfiles.type") or key.attrib["id"]
            for key in self.elements
        }

    def defaults(self, domain: str) -> dict[str, str | None]:
        keys = (key for key in self.elements if key.get("for", "all") in (domain, "all"))
        return {
            self.titles[key.attrib["id"]]: key.findtext("default") for key in keys if key.find("default") is not None
        }

    def texts_of(self, element: Element) -> dict[str, str | None]:
        for data in element.findall("data"):
            if data.get("key") not in self.titles:
                raise self.content.error(line_of(data), f"no <key> has the id {data.get('key')!r}")
        return {self.titles[data.attrib["key"]]: data.text for data in element.findall("data")}


def node_attributes(content: Content) -> list[dict[str, str | None]]:
    """Each node's, with its id."""
    root, graph = read_graph_element(content, "graphml")
    keys = Keys(content, root)
    defaults = keys.defaults("node")
    return [{"node id": required(content, node, "id")} | defaults | keys.texts_of(node) for node in graph.iter("node")]


def read_graphml(sample: Sample) -> Parsed:
    content = sample.text
    root, graph = read_graph_element(content, "graphml")
    for tag in ("hyperedge", "locator"):
        for element in graph.iter(tag):
            raise content.error(line_of(element), f"a GraphML <{tag}> cannot be read")
    keys = Keys(content, root)
    defaults = {title: typed(text) for title, text in keys.defaults("edge").items()}

    def values_of(edge: Element) -> dict[str, Any]:
        return defaults | {title: typed(text) for title, text in keys.texts_of(edge).items() if text}

    # Each graph, nested or not, has its own default.
    directed = {edge for each in graph.iter("graph") if each.get("edgedefault") == "directed" for edge in each}

    def is_undirected(edge: Element) -> bool:
        return edge.get("directed", str(edge in directed)).lower() in ("false", "0")

    parsed = nodes_and_edges(sample, graph, values_of, is_undirected)
    # igraph and R number their nodes n0, n1, and keep the names beside them.
    given: list[Any] = [keys.texts_of(node).get("name") for node in graph.iter("node")]
    if parsed.names == [f"n{number}" for number in range(len(given))] and are_names(given):
        parsed.names = given
    return parsed
