"""What every public call does about a device's memory."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from ..backends import host_backend
from ..backends.cuda import DeviceMemoryError, release_memory
from ..errors import FallbackWarning, warn_caller

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def with_fallback(call: Callable[[str], _Result], backend: str) -> _Result:
    """Make a call on a backend. If that is ``auto`` and the device runs out of memory, make it again on the CPU.

    Either way, CuPy's pool then gives its free blocks back to the device.
    """
    try:
        return call(backend)
    except DeviceMemoryError as error:
        if backend != "auto":
            raise
        cause = error.cause
    finally:
        release_memory()
    warn_caller(f"gpu_expander is using the CPU: {cause}", FallbackWarning)
    return call(host_backend().name)


def falls_back(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """:func:`with_fallback` for a function that has the parameter ``backend``."""
    signature = inspect.signature(function)

    @wraps(function)
    def guarded(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        given = signature.bind(*arguments, **keywords)
        given.apply_defaults()

        def call(backend: str) -> _Result:
            given.arguments["backend"] = backend
            return function(*given.args, **given.kwargs)

        return with_fallback(call, given.arguments["backend"])

    return guarded
