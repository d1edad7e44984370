"""A graph with each vertex's cluster as GraphML, for Gephi and Cytoscape."""

from collections.abc import Iterator
from xml.sax.saxutils import quoteattr

import scipy.sparse

from ...graphs.graph import Graph

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="cluster" for="node" attr.name="cluster" attr.type="int"/>
  <key id="weight" for="edge" attr.name="weight" attr.type="double"/>
  <graph edgedefault="undirected">
"""


def graphml_lines(graph: Graph, names: list[str], labels: list[int]) -> Iterator[str]:
    """The names have been checked."""
    ids, edges = list(map(quoteattr, names)), scipy.sparse.triu(graph.to_scipy(), format="coo")
    yield _HEAD
    for name, label in zip(ids, labels, strict=True):
        yield f'    <node id={name}><data key="cluster">{label}</data></node>\n'
    for tail, head, weight in zip(edges.row, edges.col, map(float, edges.data), strict=True):
        yield f'    <edge source={ids[tail]} target={ids[head]}><data key="weight">{weight!r}</data></edge>\n'
    yield "  </graph>\n</graphml>\n"
