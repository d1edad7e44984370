"""JSON: node-link data, or a list or lines of edges, each an object or a list."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from ...tables import headings as said
from ...tables.records import edge_attributes
from ...tables.table import Table, adjacency
from ..text.sample import Sample
from ..unpacking.content import Content
from .attributes import Records, are_names, attributed
from .parsed import Parsed
from .typed_table import as_name, read_table

_ENDS = [("source", "target"), ("from", "to")]
_WRAPPERS = ("elements", "graph")
"""Cytoscape and the JSON Graph Format keep the nodes and edges under such a key."""


def read_json(sample: Sample) -> Parsed:
    content = sample.text
    data = loaded(content)
    if isinstance(data, dict):
        data = next((data[key] for key in _WRAPPERS if _edge_lists(data.get(key)) and not _edge_lists(data)), data)
        lists = _edge_lists(data)
        if len(lists) == 1 and isinstance(data.get("nodes"), list):
            return _read_node_link(sample, data["nodes"], _records(content, lists[0]), bool(data.get("directed", True)))
        data = lists[0] if len(lists) == 1 and "nodes" not in data else None
    if not data or not isinstance(data, list):
        raise content.error(
            None, "this JSON is neither node-link data, with nodes and edges or links, nor a list of edges"
        )
    if all(isinstance(row, list) and len(row) == len(data[0]) for row in data):
        if len(data) in (2, 3) and len(data[0]) > 3:  # The sources, the targets, and perhaps the weights.
            return read_table(sample, _table(["source", "target", "weight"], data))
        if len(data) == len(data[0]) and adjacency(square := _table(range(len(data)), zip(*data, strict=True))):
            return read_table(sample, square)
    columns = edge_attributes(_records(content, data))
    return read_table(sample, _table(columns, columns.values()))


def loaded(content: Content, of_pairs: Callable[[list[tuple[str, Any]]], Any] | None = None) -> Any:
    """A document, or lines of them as a list. ``of_pairs`` makes an object of its keys and values."""
    try:
        try:
            return json.loads(content.data, object_pairs_hook=of_pairs)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            lines = b",\n".join(line for line in content.data.split(b"\n") if line.strip())
            return json.loads(b"[" + lines + b"]", object_pairs_hook=of_pairs)
    except (ValueError, RecursionError) as error:
        raise content.error(getattr(error, "lineno", None), f"the JSON is cut short or damaged ({error})") from None


def _edge_lists(data: Any) -> list[list[Any]]:
    return [data[key] for key in ("edges", "links") if isinstance(data, dict) and isinstance(data.get(key), list)]


def _table(labels: Any, columns: Any) -> Table:
    arrays = [np.fromiter(each, object, len(each)) for each in columns]
    return Table(list(labels)[: len(arrays)], arrays)


def _records(content: Content, edges: list[Any]) -> Records:
    """Each edge as one flat object."""
    records = []
    for place, edge in enumerate(edges):
        if isinstance(edge, list) and len(edge) in (2, 3):
            edge = dict(zip(("source", "target", "weight"), edge, strict=False))
        if not isinstance(edge, dict):
            raise content.error(None, f"edge {place} of the JSON is neither an object, nor two ends and a weight")
        records.append(_flat(edge))
    return records


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Lifts what stands under a key such as ``data``. Where that would rival a value on top, it is ``data.name``."""
    if dict not in map(type, record.values()):
        return record
    top = {name: value for name, value in record.items() if not isinstance(value, dict)}
    taken = [role for role in (said.SOURCE, said.TARGET, said.WEIGHT, said.LIKE_WEIGHT) if said.matching([*top], role)]
    for outer, inner in record.items():
        for name, value in inner.items() if isinstance(inner, dict) else ():
            is_rival = name in top or any(said.says(name, role) for role in taken)
            top[f"{outer}.{name}" if is_rival else name] = value
    return top


def _read_node_link(sample: Sample, nodes: list[Any], links: Records, directed: bool) -> Parsed:
    """A link gives its ends by id. In older D3 data, nodes have only names, and links give their places."""
    content = sample.content
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    keys = next((pair for pair in _ENDS if not links or set(pair) <= links[0].keys()), None)
    if keys is None:
        raise content.error(None, "the JSON's links have no source and target")
    ends = [as_name(link.pop(key, None)) for link in links for key in keys]
    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), None)
    names = [as_name(node[key]) if key else str(place) for place, node in enumerate(nodes)]
    places = [str(place) for place in range(len(nodes))]
    known = names if set(ends) <= set(names) or not set(ends) <= set(places) else places
    if known is names and not are_names(names):
        raise content.error(None, f"the JSON's nodes must each have their own {key}")
    numbers = {name: number for number, name in enumerate(known)}
    for place, end in enumerate(ends):
        if end not in numbers:
            raise content.error(None, f"link {place // 2} of the JSON has the end {end!r}, which is no node")
    tails, heads = ([numbers[end] for end in ends[side::2]] for side in (0, 1))
    return attributed(sample, names if are_names(names) else places, len(nodes), (tails, heads), links, not directed)
