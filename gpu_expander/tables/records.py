"""Edges that come as one dictionary each."""

from numbers import Real
from typing import Any

from .cells import NUMBER


def edge_attributes(records: list[dict[Any, Any]]) -> dict[Any, list[Any]]:
    """One dictionary an edge, as one list an attribute. An edge that lacks an attribute has None."""
    keys = dict.fromkeys(key for record in records for key in record)
    return {key: [record.get(key) for record in records] for key in keys}


def holds_numbers(values: list[Any]) -> bool:
    """As such, or as text."""
    first = next((value for value in values if value is not None), None)
    if isinstance(first, str):
        return NUMBER.fullmatch(first.strip()) is not None
    return isinstance(first, Real) and not isinstance(first, bool)
