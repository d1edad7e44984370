"""Typed records: node-link JSON, JSON lists or lines of edges, and Parquet."""

import io
import json
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..graphs.assembly import EdgeList
from ..graphs.edges import is_missing
from ..graphs.frames import Table, adjacency, table_of
from ..graphs.objects import edge_attributes
from .libraries import are_names, attributed, library
from .names import Namer, rank
from .parsed import Parsed, matrix_parsed
from .sample import Sample

_ENDS = [("source", "target"), ("from", "to")]


def read_json(sample: Sample) -> Parsed:
    content = sample.text
    try:
        try:
            data = json.loads(content.data)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            data = json.loads(b"[" + b",\n".join(line for line in content.data.split(b"\n") if line.strip()) + b"]")
    except (ValueError, RecursionError) as error:
        raise content.error(getattr(error, "lineno", None), f"the JSON is cut short or damaged ({error})") from None
    if isinstance(data, dict):
        lists = [data[key] for key in ("edges", "links") if key in data]
        if len(lists) == 1 and _are_objects(lists[0]) and _are_objects(data.get("nodes")):
            return _read_node_link(sample, data["nodes"], lists[0], bool(data.get("directed", True)))
        data = lists[0] if len(lists) == 1 and "nodes" not in data else None
    if not data or not _are_objects(data):
        raise content.error(
            None, "this JSON is neither node-link data, with nodes and edges or links, nor a list of edges"
        )
    columns = edge_attributes(data)
    return read_table(sample, Table(list(columns), [np.fromiter(each, object, len(each)) for each in columns.values()]))


def _are_objects(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _name(value: Any) -> str:
    """JSON has lists where Python had tuples."""
    return str(tuple(value) if isinstance(value, list) else value)


def _read_node_link(sample: Sample, nodes: list[Any], links: list[Any], directed: bool) -> Parsed:
    """A link gives its ends by id. In older D3 data, nodes have only names, and links give their places."""
    content, attributes = sample.text, edge_attributes(links)
    keys = next((pair for pair in _ENDS if set(pair) <= attributes.keys()), None)
    if links and keys is None:
        raise content.error(None, "the JSON's links have no source and target")
    ends = [_name(link.get(key)) for link in links for key in keys or ()]
    key = next((key for key in ("id", "key", "name") if all(key in node for node in nodes)), None)
    names = [_name(node[key]) if key else str(place) for place, node in enumerate(nodes)]
    places = [str(place) for place in range(len(nodes))]
    known = names if set(ends) <= set(names) or not set(ends) <= set(places) else places
    if known is names and not are_names(names):
        raise content.error(None, f"the JSON's nodes must each have their own {key}")
    numbers = {name: number for number, name in enumerate(known)}
    for place, end in enumerate(ends):
        if end not in numbers:
            raise content.error(None, f"link {place // 2} of the JSON has the end {end!r}, which is no node")
    if all(isinstance(link.get("attributes"), dict) for link in links):
        attributes = edge_attributes([link["attributes"] for link in links])
    attributes = {name: values for name, values in attributes.items() if name not in (keys or ())}
    names = names if are_names(names) else places
    return attributed(sample, names, len(nodes), [numbers[end] for end in ends], attributes, directed)


def read_parquet(sample: Sample) -> Parsed:
    content = sample.content
    with library(content, "pyarrow.parquet", "Parquet") as parquet:
        about = parquet.read_metadata(io.BytesIO(content.data))
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        content.check_size(max(unpacked, 8 * about.num_rows * about.num_columns), "the table unpacks to")
        # As dictionaries, repeated strings stay shared, however long they are.
        file = parquet.ParquetFile(io.BytesIO(content.data), read_dictionary=about.schema.names)
        frame = file.read(use_threads=False)
        table = table_of(frame)
        index = [
            name for name in (frame.schema.pandas_metadata or {}).get("index_columns", []) if isinstance(name, str)
        ]
    # pandas stores its index last.
    order = sorted(range(len(table.labels)), key=lambda place: table.labels[place] not in index)
    return read_table(sample, Table([table.labels[each] for each in order], [table.columns[each] for each in order]))


def read_table(sample: Sample, table: Table) -> Parsed:
    """A table whose columns have types. Ids are names, as in text."""
    content, options = sample.content, sample.options
    try:
        matrix = None if options.source or options.target or options.weight else adjacency(table)
        if matrix is not None:
            tails, heads = (ends.astype(np.int32) for ends in np.nonzero(matrix[0]))
            entries = EdgeList(len(matrix[0]), tails, heads, None if options.unweighted else matrix[0][tails, heads])
            return matrix_parsed(entries, list(map(str, matrix[1])), "an adjacency matrix")
        columns = table.choose(options)
        weights = None if columns.weight is None else table.columns[columns.weight].astype(float)
    except InputError as error:
        raise content.error(None, str(error)) from None
    except (TypeError, ValueError, OverflowError) as error:
        raise content.error(None, f"the weights must be numbers ({error}); pass --weight or --unweighted") from None
    tails, heads = table.columns[columns.source], table.columns[columns.target]
    if all(
        ends.dtype.kind in "iuf" and ((ends >= 0) & (ends < 1e15) & (ends == np.floor(ends))).all()
        for ends in (tails, heads)
    ):
        ids, tails, heads = rank(tails, heads)
        parsed = Parsed(EdgeList(len(ids), tails, heads, weights), names=list(map(str, ids.tolist())))
    else:
        namer = Namer(content)
        pairs = zip(tails.tolist(), heads.tolist(), strict=True)
        ends = [namer("" if is_missing(end) else _name(end)) for pair in pairs for end in pair]
        parsed = namer.parsed(ends, weights, None, options.ids)
    return replace(parsed, notes=columns.notes + parsed.notes, how=columns.describe(table.headings))
