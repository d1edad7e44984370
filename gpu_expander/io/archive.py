"""A whole result or hierarchy as an ``.npz`` archive. docs/files.md describes the format."""

import json
import os
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..backends.base import Array, to_host
from ..certificates.kinds import Kind
from ..errors import InputError
from .atomic import replacing
from .content import Content
from .npz import read_arrays

RESULT, HIERARCHY = "format_version", "hierarchy_version"
"""The arrays that say what an archive holds."""
VERSIONS = {RESULT: 2, HIERARCHY: 1}
"""Version 1 of a result is the same, without ``flows`` and the kinds that need them."""
CUT_ARRAYS = ("cut_sources", "cut_targets", "cut_weights")
Contents = tuple[dict[str, Any], dict[str, Array]]
"""The figures and the vertices' names, and the arrays. An array that is None is left out."""
T = TypeVar("T")


def write(path: str | os.PathLike[str], about: dict[str, Any], arrays: dict[str, Array], kind: str = RESULT) -> None:
    names = None if about["names"] is None else [_storable(name) for name in about["names"]]
    text = json.dumps(about | {"names": names}).encode()
    arrays = {kind: np.array(VERSIONS[kind]), "about": np.frombuffer(text, np.uint8), **arrays}
    with replacing(path) as file:
        np.savez_compressed(file, **{name: to_host(array) for name, array in arrays.items() if array is not None})


def read(content: Content, builders: Mapping[str, Callable[[dict[str, Any], dict[str, Array]], T]]) -> T:
    """Hands what :func:`write` was given to the builder of its kind. Whatever that misses or refuses is damage."""
    arrays = read_arrays(content)
    kind = next((kind for kind in builders if kind in arrays), None)
    if kind is None:
        raise content.error(None, "the archive holds no saved decomposition or hierarchy")
    version, latest = arrays[kind].tolist(), VERSIONS[kind]
    if version not in range(1, latest + 1):
        raise content.error(
            None, f"this release reads format versions 1 to {latest}, not {version}; upgrade gpu_expander"
        )
    try:
        about = json.loads(arrays["about"].tobytes())
        names = None if about["names"] is None else [_restored(name) for name in about["names"]]
        return builders[kind](about | {"names": names}, arrays)
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise content.error(None, f"the saved decomposition is damaged ({error})") from None


def _storable(name: Any) -> Any:
    if isinstance(name, tuple):
        return [_storable(part) for part in name]
    name = name.item() if isinstance(name, np.generic) else name
    if not isinstance(name, str | int | float):
        raise InputError(f"the vertex name {name!r} cannot be saved: names must be strings, numbers or tuples of them")
    return name


def _restored(name: Any) -> Hashable:
    return tuple(map(_restored, name)) if isinstance(name, list) else name


def check_result(arrays: dict[str, Array], names: list[Hashable] | None, edges: int) -> None:
    n, k, cut = len(arrays["labels"]), len(arrays["bounds"]), len(arrays["cut_weights"])
    if names is not None and len(names) != n:
        raise ValueError("it has not one name for each vertex")
    if "flows" in arrays and (arrays["flows"].shape != (edges,) or arrays["flows"].dtype.kind != "f"):
        raise ValueError("flows does not fit the rest")
    indices = {
        "labels": (n, k),
        "kinds": (k, len(Kind)),
        "parts": (n, n),
        "cut_sources": (cut, n),
        "cut_targets": (cut, n),
    }
    for name, (length, limit) in indices.items():
        array = arrays.get(name, np.zeros(length, int))
        if array.shape != (length,) or array.dtype.kind != "i" or ((array < 0) | (array >= limit)).any():
            raise ValueError(f"{name} does not fit the rest")
