"""Holds a saved result to its format: the type, shape and range of every array and figure.

Whether what it states is true is for ``verify`` to say.
"""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from ...backends.base import Array
from ...certificates.kinds import Kind


def check_result(about: dict[str, Any], arrays: dict[str, Array]) -> None:
    """Raises a ValueError that names what does not fit. The arrays are on the host, and any that is absent is None."""
    _check_figures(about)
    n, k, cut = (np.size(arrays[name]) for name in ("labels", "bounds", "cut_weights"))
    rules: dict[str, tuple[str, int, Callable[[Array], Array]]] = {
        "labels": ("i", n, lambda values: (values >= 0) & (values < k)),
        "bounds": ("f", k, lambda values: values >= 0),
        "kinds": ("i", k, lambda values: (values > Kind.NONE) & (values < len(Kind))),
        "cut_sources": ("i", cut, lambda values: (values >= 0) & (values < n)),
        "cut_targets": ("i", cut, lambda values: (values >= 0) & (values < n)),
        "cut_weights": ("f", cut, lambda values: (values > 0) & (values < np.inf)),
        "demands": ("f", n, lambda values: (values >= 0) & (values < np.inf)),
        "parts": ("i", n, lambda values: (values >= 0) & (values < n)),
    }
    for name, length in (("flows", about["edges"]), ("conductances", about["edges"]), ("centres", n)):
        if arrays.get(name) is not None:
            check_array(name, arrays[name], "f", length)
    for name, (kind, length, is_in_range) in rules.items():
        if name not in ("demands", "parts") or arrays.get(name) is not None:
            check_array(name, arrays[name], kind, length)
            for place in np.flatnonzero(~is_in_range(arrays[name]))[:1]:
                raise ValueError(f"{name} does not fit the rest: entry {place} is {arrays[name][place]}")
    highest = np.maximum.accumulate(np.append(-1, arrays["labels"]))
    if (np.diff(highest) > 1).any() or highest[-1] != k - 1:
        raise ValueError(f"labels does not number {k} clusters by their first vertices")
    if about["names"] is not None and len(about["names"]) != n:
        raise ValueError("it has not one name for each vertex")


def check_array(name: str, array: Array, kind: str, length: int) -> None:
    """``kind`` is NumPy's letter for signed integers or for floats."""
    dtype = getattr(array, "dtype", np.dtype(object))
    if dtype.kind != kind or dtype.itemsize > 8 or not dtype.isnative or np.shape(array) != (length,):
        wanted = f"{length} {'integers' if kind == 'i' else 'floats'}"
        raise ValueError(f"{name} does not fit the rest: it must be {wanted}, and is {np.shape(array)} of {dtype}")


def check_number(name: str, value: Any, kind: type = Real, least: float = 0, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:  # type: ignore[operator]
        raise ValueError(
            f"{name} must be {'an integer' if kind is Integral else 'a number'} from {least} to {most}, not {value!r}"
        )


def _check_figures(about: dict[str, Any]) -> None:
    for name in ("phi", "epsilon", "seconds", "total_weight"):
        check_number(name, about[name])
    check_number("failure_probability", about["failure_probability"], most=1)
    check_number("first_number", about["first_number"], Integral, most=1)
    check_number("edges", about["edges"], Integral)
    check_number("strays", about.get("strays", 0), Integral)
    for name, stage in about["stages"].items():
        for figure, value in stage.items():
            check_number(f"{figure} of the stage {name}", value, least=-math.inf)
    if about.get("within") is not None:
        given, whole = about["within"]
        check_number("within", given, Integral)
        check_number("within", whole, Integral, most=given)
    if not isinstance(about.get("hint"), str | None):
        raise ValueError("hint must be text")
    notes = about.get("notes", [])
    if isinstance(notes, str) or not all(isinstance(text, str) for text in (about["backend"], *notes)):
        raise ValueError("backend must be text, and notes a list of texts")
