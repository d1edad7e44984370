"""Values in formats that have types: JSON, NumPy's arrays, Parquet and GraphML. Each cell becomes text."""

from collections.abc import Iterable
from typing import Any

from ...csr.edges import is_missing
from ...tables.headings import VALUES, VERTEX, matching
from ...tables.records import edge_attributes
from ..readers.arrays import npy_array
from ..readers.graphml import node_attributes
from ..readers.json_graph import loaded
from ..readers.parquet import parquet_table
from ..readers.typed_table import as_name
from ..text.rows import Row
from ..unpacking.content import Content
from .groups import fit_as_groups
from .sheet import Asked, Sheet


def _rows(rows: Iterable[Iterable[Any]]) -> list[Row]:
    return [Row(0, ["" if is_missing(cell) else as_name(cell) for cell in row], False) for row in rows]


def _of_columns(columns: dict[Any, Any]) -> Sheet:
    return Sheet(_rows(zip(*columns.values(), strict=True)), list(map(str, columns)))


def read_npy(content: Content, asked: Asked) -> Sheet:
    array = npy_array(content)
    if array.shape[1:] not in ((), (1,)) or not array.ndim or array.dtype.kind not in "biufU":
        raise content.error(None, f"{asked.what}s must be one for each vertex, not {array.shape} of {array.dtype}")
    return Sheet(_rows(array.reshape(-1, 1).tolist()), [""], has_own_order=True)


def read_parquet(content: Content, asked: Asked) -> Sheet:
    labels, columns = parquet_table(content)
    return _of_columns({label: column.tolist() for label, column in zip(labels, columns, strict=True)})


def read_graphml(content: Content, asked: Asked) -> Sheet:
    return _of_columns(edge_attributes(node_attributes(content)))


def read_json(content: Content, asked: Asked) -> Sheet:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise KeyError(key)
            found[key] = value
        return found

    try:
        data, key, notes = _unwrapped(content, loaded(content, unique), asked)
    except KeyError as error:
        raise content.error(None, f"the JSON has {error} twice, and a vertex can have only one {asked.what}") from None
    sheet = _of_object(content, data, asked) if isinstance(data, dict) else _of_list(content, data, asked)
    if asked.what == "demand" and sheet.headings == ["vertex", "demand"] and key and not matching([key], VERTEX):
        sheet.headings[1] = key
    sheet.notes += notes
    return sheet


def _unwrapped(content: Content, data: Any, asked: Asked) -> tuple[Any, str, list[str]]:
    """Tools keep their answer under a key such as "communities", beside their settings."""
    if not isinstance(data, dict) or any(key in asked.known for key in data):
        return data, "", []
    keys = [key for key, value in data.items() if isinstance(value, list | dict)]
    if len(keys) == len(data) and all(_is_members(value, asked) for value in data.values()) and len(keys) > 1:
        return data, "", []
    keys = [keys[place] for place in matching(keys, VALUES[asked.what])] or keys
    if len(keys) > 1:
        raise content.error(None, f"the JSON may have its {asked.what}s under any of {keys}; leave only one of those")
    if not keys or (_is_members(data[keys[0]], asked) and not matching(keys, VALUES[asked.what])):
        return data, "", []
    return data[keys[0]], keys[0], [f"read {keys[0]!r} of {content.name}, and nothing beside it"] * (len(data) > 1)


def _is_members(value: Any, asked: Asked) -> bool:
    return isinstance(value, list) and all(as_name(name) in asked.known for name in value)


def _of_object(content: Content, data: dict[str, Any], asked: Asked) -> Sheet:
    """A value for each name, a list of labels for each name, or a list of members for each cluster."""
    lists = [isinstance(value, list) for value in data.values()]
    if any(isinstance(value, dict) for value in data.values()) or any(lists) != all(lists):
        raise content.error(None, f"the JSON gives neither a {asked.what} for each name, nor each cluster's members")
    if not any(lists):
        return Sheet(_rows(data.items()), ["vertex", asked.what])
    is_by_vertex = data.keys() == asked.known.keys() and asked.format != "groups"
    if is_by_vertex:
        pairs = ((name, label) for name, labels in data.items() for label in labels or [None])
        return Sheet(_rows(pairs), ["vertex", asked.what])
    return Sheet(_rows(data.values()), labels=list(data))


def _of_list(content: Content, data: Any, asked: Asked) -> Sheet:
    """Of values in vertex order, of terminals, of objects with a vertex and its value, of pairs, or of clusters."""
    kinds = (
        {type(item) if isinstance(item, list | dict) else None for item in data} if isinstance(data, list) else set()
    )
    if len(kinds) != 1:
        raise content.error(None, f"the JSON holds no {asked.what}s, as a list or by name")
    if kinds == {dict}:
        return _of_columns(edge_attributes(data))
    if kinds == {None}:
        return Sheet(_rows([item] for item in data), [""])
    rows = _rows(data)
    if {len(row.cells) for row in rows} != {2} or asked.format == "groups":
        return Sheet(rows)
    if asked.what == "label" and asked.format != "table" and fit_as_groups(rows, asked.known):
        note = (
            f"read each pair in {content.name} as a cluster; if it is a vertex and its label, pass --label-format table"
        )
        return Sheet(rows, notes=[note])
    return Sheet(rows, ["vertex", asked.what])
