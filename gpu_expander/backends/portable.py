"""Pickles that open on any machine."""

import copy
from typing import Any, TypeVar

from .base import to_host

_Self = TypeVar("_Self", bound="Portable")


class Portable:
    """Is pickled with NumPy's and SciPy's arrays in place of CuPy's. A copy stays on the device."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: _on_host(value) for name, value in self._state().items()}

    def __copy__(self: _Self) -> _Self:
        return self._with(self._state())

    def __deepcopy__(self: _Self, memo: dict[int, Any]) -> _Self:
        return self._with(copy.deepcopy(self._state(), memo))

    def _state(self) -> dict[str, Any]:
        return vars(self)

    def _with(self: _Self, state: dict[str, Any]) -> _Self:
        other = object.__new__(type(self))
        vars(other).update(state)
        return other


def _on_host(value: Any) -> Any:
    return tuple(map(_on_host, value)) if type(value) is tuple else to_host(value)
