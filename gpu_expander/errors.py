"""The errors and the warnings that users may catch, and the checks on a plain number that raise one."""

import inspect
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A graph, a file or an argument is not valid. The message names the cause and the place."""


class BackendError(RuntimeError):
    """A backend cannot run here. The message says what to do."""


class FallbackWarning(RuntimeWarning):
    """``backend="auto"`` settled for a slower backend than it should have had."""


class InputWarning(UserWarning):
    """Something was assumed, dropped or merged while a Python object became a graph."""


def warn_caller(message: str, category: type[Warning]) -> None:
    """The warning points at the first line outside this package, however deep inside it arises."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}")
    return float(value)


def whole_number(name: str, value: Any, least: float = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        limit = f" of at least {least}" if least > -math.inf else ""
        raise InputError(f"{name} must be an integer{limit}, not {value!r}")
    return int(value)


@contextmanager
def foreign_errors(what: str) -> Iterator[None]:
    """Whatever another library raises over its own object becomes an InputError."""
    try:
        yield
    except (InputError, BackendError, MemoryError, Warning):
        raise
    except Exception as error:
        raise InputError(f"{what} cannot be read ({type(error).__name__}: {error})") from error
