"""The register of twins, and the way from a kernel's arguments to its twin's."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..source import Signature
from .common import Clusters

TWINS: dict[str, Callable[..., None]] = {}
_Twin = TypeVar("_Twin", bound=Callable[..., None])


def twin(function: _Twin) -> _Twin:
    TWINS[function.__name__] = function
    return function


def call_twin(signature: Signature, values: tuple[Any, ...]) -> None:
    pairs = list(zip(signature.parameters, values, strict=True))
    leading = {parameter.name: value for parameter, value in pairs[: signature.leading]}
    own = [value for parameter, value in pairs[signature.leading :] if not parameter.scratch]
    if signature.shape != "clusters":
        TWINS[signature.name](leading.get("length", leading["count"]), *own)
    elif leading["wanted"].any():
        TWINS[signature.name](Clusters(leading), *own)
