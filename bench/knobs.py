"""Finds the package's tuning constants, and changes them for a while."""

import importlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple
from unittest import mock

import gpu_expander as gx
from gpu_expander.engine.tuned import Tuned

UNSEARCHED = ("__init__", "__main__", "build", "estimator", "neighbours")
"""Modules that have no tuned constants, and need more than the package to be imported."""


class Knob(NamedTuple):
    module: str
    """Its home, such as ``cuts.refine``."""
    value: Any


@cache
def _modules() -> list[ModuleType]:
    """All but the verifier's, which shares nothing with the search."""
    package = Path(gx.__file__).parent
    paths = [path for path in sorted(package.rglob("*.py")) if path.stem not in UNSEARCHED]
    paths = [path for path in paths if path.parent.name != "verification"]
    return [importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts)) for path in paths]


def tuned() -> dict[str, Knob]:
    """Every constant that is annotated as ``Tuned``, by name."""
    return {
        name: Knob(module.__name__.partition(".")[2], getattr(module, name))
        for module in _modules()
        for name, annotation in getattr(module, "__annotations__", {}).items()
        if getattr(annotation, "__metadata__", None) == vars(Tuned)["__metadata__"]
    }


@contextmanager
def turned(**values: Any) -> Iterator[None]:
    """Give constants other values, in their own modules and in those that import them."""
    with ExitStack() as stack:
        for name, value in values.items():
            holders = [module for module in _modules() if name in vars(module)]
            if len({id(getattr(module, name)) for module in holders}) != 1:
                raise LookupError(f"{name} must be the name of exactly one constant")
            for module in holders:
                stack.enter_context(mock.patch.object(module, name, value))
        yield
