"""A whole result or hierarchy as an ``.npz`` archive. docs/files.md describes the format."""

import json
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from ...backends.base import Array, to_host
from ...errors import InputError
from ..unpacking.content import Content
from ..unpacking.npz import Arrays
from .atomic import replacing

RESULT, HIERARCHY = "format_version", "hierarchy_version"
"""The arrays that say what an archive holds."""
VERSIONS = {RESULT: 4, HIERARCHY: 3}
"""An earlier version only lacks some arrays, figures and kinds."""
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
    arrays = dict(Arrays(content))
    kind = next((kind for kind in builders if kind in arrays), None)
    if kind is None:
        raise content.error(None, "the archive holds no saved decomposition or hierarchy")
    version, latest = arrays[kind].tolist(), VERSIONS[kind]
    if type(version) is not int or not 1 <= version <= latest:
        raise content.error(
            None, f"this release reads format versions 1 to {latest}, not {version}; upgrade gpu_expander"
        )
    try:
        about = json.loads(arrays["about"].tobytes())
        if not isinstance(about["names"], list | None):
            raise ValueError("names is no list")
        names = None if about["names"] is None else [_restored(name) for name in about["names"]]
        return builders[kind](about | {"names": names}, arrays)
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise content.error(None, f"the saved decomposition is damaged ({error})") from None


def _storable(name: Any) -> Any:
    if isinstance(name, tuple):
        return [_storable(part) for part in name]
    name = name.item() if isinstance(name, np.generic) else name
    if not isinstance(name, str | int | float):
        raise InputError(f"the vertex name {name!r} cannot be saved: names must be strings, numbers or tuples of them")
    return name


def _restored(name: Any) -> Any:
    return tuple(map(_restored, name)) if isinstance(name, list) else _storable(name)
