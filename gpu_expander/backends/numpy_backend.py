"""The fallback that needs no compiler, and the oracle for the other backends."""

from typing import Any

from .base import Backend
from .source import Signature
from .twins import call_twin


class NumpyBackend(Backend):
    name = "numpy"

    def execute(self, signature: Signature, values: tuple[Any, ...]) -> None:
        call_twin(signature, values)
