"""The whole result as an ``.npz`` archive. docs/files.md describes the format."""

import json
import os
from collections.abc import Hashable
from dataclasses import asdict
from typing import Any

import numpy as np

from ..backends.base import Array, to_host
from ..certificates.kinds import Kind
from ..errors import InputError
from ..result import Decomposition, Source
from ..run import Stage
from .atomic import replacing
from .content import Content, PathOrFile, read_content
from .npz import read_arrays

FORMAT_VERSION = 1
_CUT = ("cut_sources", "cut_targets", "cut_weights")


def save(result: Decomposition, path: str | os.PathLike[str]) -> None:
    source = result._source
    about = {
        "phi": result.phi,
        "epsilon": result.epsilon,
        "failure_probability": result.failure_probability,
        "backend": result.backend,
        "seconds": result.seconds,
        "stages": {name: asdict(stage) for name, stage in result.stages.items()},
        "names": None if source.names is None else [_storable(name) for name in source.names],
        "first_number": source.first_number,
        "edges": source.edges,
        "total_weight": source.total_weight,
    }
    arrays = {
        "format_version": np.array(FORMAT_VERSION),
        "about": np.frombuffer(json.dumps(about).encode(), np.uint8),
        "labels": result.labels,
        "bounds": result.bounds,
        "kinds": result._kinds,
        "parts": result._parts,
        "demands": source.demands,
        **dict(zip(_CUT, source.cut, strict=True)),
    }
    with replacing(path) as file:
        np.savez_compressed(file, **{name: to_host(array) for name, array in arrays.items() if array is not None})


def _storable(name: Any) -> Any:
    if isinstance(name, tuple):
        return [_storable(part) for part in name]
    name = name.item() if isinstance(name, np.generic) else name
    if not isinstance(name, str | int | float):
        raise InputError(f"the vertex name {name!r} cannot be saved: names must be strings, numbers or tuples of them")
    return name


def _restored(name: Any) -> Hashable:
    return tuple(map(_restored, name)) if isinstance(name, list) else name


def load(path: PathOrFile, *, max_bytes: int | None = None) -> Decomposition:
    """Read back what :meth:`Decomposition.save` wrote. ``max_bytes`` is as in :func:`read_graph`."""
    return from_content(read_content(path, max_bytes))


def from_content(content: Content) -> Decomposition:
    arrays = read_arrays(content)
    version = arrays.get("format_version", np.array(None)).tolist()
    if version is None:
        raise content.error(None, "the archive holds no saved decomposition")
    if version != FORMAT_VERSION:
        raise content.error(
            None, f"this release reads format version {FORMAT_VERSION}, not {version}; upgrade gpu_expander"
        )
    try:
        about = json.loads(arrays["about"].tobytes())
        names = None if about["names"] is None else [_restored(name) for name in about["names"]]
        _check_arrays(arrays, names)
        tails, heads, weights = (arrays[name] for name in _CUT)
        source = Source(
            names, int(about["first_number"]), int(about["edges"]), float(about["total_weight"]),
            arrays.get("demands"), (tails, heads, weights),
        )  # fmt: skip
        return Decomposition(
            labels=arrays["labels"],
            bounds=arrays["bounds"],
            phi=float(about["phi"]),
            epsilon=float(about["epsilon"]),
            failure_probability=float(about["failure_probability"]),
            backend=about["backend"],
            seconds=float(about["seconds"]),
            stages={name: Stage(**stage) for name, stage in about["stages"].items()},
            _kinds=arrays["kinds"],
            _parts=arrays.get("parts"),
            _source=source,
        )
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        raise content.error(None, f"the saved decomposition is damaged ({error})") from None


def _check_arrays(arrays: dict[str, Array], names: list[Hashable] | None) -> None:
    n, k, cut = len(arrays["labels"]), len(arrays["bounds"]), len(arrays["cut_weights"])
    if names is not None and len(names) != n:
        raise ValueError("it has not one name for each vertex")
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
