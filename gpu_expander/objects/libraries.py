"""Makes a graph of a NetworkX or igraph graph, without importing either."""

from typing import Any

import numpy as np

from ..csr.edges import DIRECTED, Converted, from_edge_arrays, from_names
from ..errors import InputError
from ..tables.records import edge_attributes, holds_numbers


def is_graph_object(data: Any) -> bool:
    return hasattr(data, "is_multigraph") or hasattr(data, "get_edgelist")


def from_graph_object(graph: Any, rule: str | None, weight: str | None) -> Converted:
    if graph.is_directed() and rule is None:
        raise InputError(f"the graph is directed. {DIRECTED}")
    rule = rule if graph.is_directed() else "sum"
    if hasattr(graph, "is_multigraph"):
        edges = list(graph.edges(data=True))
        weights, notes = _weights(edge_attributes([edge[2] for edge in edges]), len(edges), weight)
        tails, heads = ([edge[end] for edge in edges] for end in (0, 1))
        return from_names(tails, heads, weights, rule, list(graph)).noting(*notes)
    ends = np.array(graph.get_edgelist(), "int64").reshape(-1, 2)
    weights, notes = _weights({name: graph.es[name] for name in graph.es.attributes()}, len(ends), weight)
    converted = from_edge_arrays(ends[:, 0], ends[:, 1], weights, graph.vcount(), "auto", rule)
    return converted._replace(names=igraph_names(graph)).noting(*notes)


def igraph_names(graph: Any) -> list[Any] | None:
    return next(iter(igraph_namings(graph)), None)


def igraph_namings(graph: Any) -> list[list[Any]]:
    """Its ``name`` attribute, and the nodes that ``from_networkx`` keeps. One without repeats comes first."""
    namings = [graph.vs[name] for name in ("name", "_nx_name") if name in graph.vs.attributes()]
    if "name" not in graph.vs.attributes() and namings == [list(range(graph.vcount()))]:
        return []
    return sorted(namings, key=lambda names: None in names or len(set(names)) < len(names))


def _weights(attributes: dict[Any, list[Any]], count: int, weight: str | None) -> tuple[list[Any], list[str]]:
    if weight is None or not count:
        return [1] * count, []
    if weight in attributes:
        lacking = sum(value is None for value in attributes[weight])
        notes = [f"{lacking} edge(s) have no {weight!r}, and weigh 1"] if lacking else []
        return [_as_weight(value, weight) for value in attributes[weight]], notes
    if weight != "weight":
        known = f"the edges have {', '.join(map(repr, attributes))}" if attributes else "the edges have none"
        raise InputError(f"weight={weight!r} names no edge attribute; {known}")
    unused = ", ".join(repr(name) for name, values in attributes.items() if holds_numbers(values))
    return [1] * count, [f"read as unweighted; Graph(data, weight=...) can name one of {unused}"] if unused else []


def _as_weight(value: Any, name: str) -> Any:
    """Files such as GraphML may have been loaded with their numbers as text. An edge without a weight weighs 1."""
    try:
        return 1 if value is None else float(value) if isinstance(value, str | bytes) else value
    except ValueError:
        raise InputError(f"{name!r} must be a number, and an edge has {value!r}") from None
