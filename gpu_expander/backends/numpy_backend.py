"""The fallback that needs no compiler, and the oracle for the other backends."""

from typing import Any

from .base import Backend
from .source import Signature
from .twins import TWINS


class NumpyBackend(Backend):
    name = "numpy"

    def launch(self, signature: Signature, values: tuple[Any, ...]) -> None:
        TWINS[signature.name](*values)
