"""Gephi's GEXF, in any version."""

from typing import Any
from xml.etree.ElementTree import Element

from ..text.sample import Sample
from .parsed import Parsed
from .xml_tree import line_of, nodes_and_edges, read_graph_element, required, typed


def read_gexf(sample: Sample) -> Parsed:
    content = sample.text
    _, graph = read_graph_element(content, "gexf")
    titles, defaults = {}, {}
    for declared in graph.findall("attributes[@class='edge']/attribute"):
        title = titles[required(content, declared, "id")] = declared.get("title") or declared.attrib["id"]
        if declared.find("default") is not None:
            defaults[title] = typed(declared.findtext("default"))

    def values_of(edge: Element) -> dict[str, Any]:
        """A value that changes over time stays a list, and so can be no weight."""
        found: dict[str, list[Any]] = {}
        for each in edge.findall("attvalues/attvalue"):
            key = each.get("for", each.get("id"))
            if key not in titles and key != "weight":
                raise content.error(line_of(each), f"no <attribute> of edges has the id {key!r}")
            found.setdefault(titles.get(str(key), "weight"), []).append(typed(each.get("value")))
        values = defaults | {title: each[0] if len(each) == 1 else each for title, each in found.items()}
        return {title: value for title, value in values.items() if title != "weight" or "weight" not in edge.attrib}

    def is_undirected(edge: Element) -> bool:
        return edge.get("type", graph.get("defaultedgetype")) != "directed"

    return nodes_and_edges(sample, graph, values_of, is_undirected)
