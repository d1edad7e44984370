"""The fallback that needs no compiler, and the oracle for the other backends."""

from .base import Backend, Call
from .twins import call_twin


class NumpyBackend(Backend):
    name = "numpy"

    def execute(self, call: Call) -> None:
        call_twin(call)
