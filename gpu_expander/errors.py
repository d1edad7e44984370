"""The errors and the warning that users may catch, and the checks on a plain number that raise one."""

import math
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A graph, a file or an argument is not valid. The message names the cause and the place."""


class BackendError(RuntimeError):
    """A backend cannot run here. The message says what to do."""


class FallbackWarning(RuntimeWarning):
    """``backend="auto"`` settled for a slower backend than it should have had."""


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive, finite number, not {value!r}")
    return float(value)


def whole_number(name: str, value: Any, least: float = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        limit = f" of at least {least}" if least > -math.inf else ""
        raise InputError(f"{name} must be an integer{limit}, not {value!r}")
    return int(value)
