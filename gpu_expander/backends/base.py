"""The interface that every algorithm is written against."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .declarations import Signature, Struct, Value, declarations, signatures
from .program import ACCESSES, PROGRAM_LENGTH, STORES, Program

Array: TypeAlias = Any
"""A NumPy or a CuPy array, whichever the backend holds."""

MAX_ITEMS = 2**31 - 2**16
"""Kernels index with 32 bits, and their strided loops may run a little past the end."""

LEAST_SPAN = 4096
"""The fewest values that are worth a team of their own in a scan or a sort."""

_DTYPES = {name: np.dtype(name) for name in ("bool", "int32", "int64", "float32", "float64")}
_INTEGER_LIMITS = {"int32": 2**31, "int64": 2**63}


@dataclass(slots=True)
class Bound:
    """A struct with a checked value for each of its fields. It keeps their arrays alive."""

    struct: Struct
    fields: dict[str, Any]
    packed: Any = None
    """The struct's bytes, from its first launch on."""


class Call(NamedTuple):
    """One whole job of a kernel."""

    signature: Signature
    size: int
    """How many items, entries, teams, values, arcs or clusters it runs on."""
    structs: tuple[Bound, ...]
    """The Matrix of a kernel on arcs, or the Launch, the Plan, the Batch and any further structs of one on clusters."""
    own: dict[str, Any]

    def with_outputs(self, replace: Callable[[Array], Array]) -> tuple["Call", dict[str, Array]]:
        """The same job, writing into other arrays such as copies; and those, by name."""
        if "program" not in self.own:
            outputs = {each.name: replace(self.own[each.name]) for each in self.signature.own if each.is_written}
            return self._replace(own=self.own | outputs), outputs
        stored = {id(array): replace(array) for operation, array in self.own["program"] if operation in STORES}
        program = tuple((operation, stored.get(id(operand), operand)) for operation, operand in self.own["program"])
        return self._replace(own={"program": program}), dict(
            zip(map(str, range(len(stored))), stored.values(), strict=True)
        )


class Backend(ABC):
    """An array module and a way to run the kernels on its arrays.

    Algorithms use ``xp`` only for operations that give the same bits everywhere: element-wise arithmetic,
    indexing and sorting. Sums of floats go through kernels.
    """

    name: str
    xp: Any = np
    device: int | None = None
    width = 1
    """How many cores, or multiprocessors, work at once."""
    teams_per_core = 1
    sets_at_once = 2
    """The sets of right-hand sides for which a team reads a factor once."""
    launch_work = 0
    """The vertices plus arcs that one team visits in the time that it takes to start a launch."""
    team_work = 1 << 26
    """And the most that it may visit, or multiply, in one launch: on the host, so that Ctrl-C is seen within a second.
    """
    most_phases = 1 << 20
    """The most phases in one launch. All of these shape the launches, and never a result."""

    def __init__(self) -> None:
        self.signatures = signatures()

    def run(self, kernel: str, count: int, /, **own: object) -> None:
        """Run a kernel on so many items, entries or teams, or a scan over so many values."""
        if not 0 <= count <= MAX_ITEMS:
            raise OverflowError(f"{kernel} was launched on {count:,} items; kernels take 0 to {MAX_ITEMS:,}")
        self.run_on(kernel, count, (), own)

    def run_on(self, kernel: str, count: int, structs: tuple[Bound, ...], own: dict[str, Any]) -> None:
        """The same for a kernel of any shape, with the structs that its shape asks for."""
        signature = self.signatures[kernel]
        self._check(kernel, signature.own, own)
        if count:
            self.execute(Call(signature, count, structs, own))

    def bind(self, struct: str, /, **fields: object) -> Bound:
        """Check the fields of a struct once, for any number of launches."""
        declared = declarations().structs[struct]
        self._check(struct, declared.values, fields)
        return Bound(declared, fields)

    def runs_over(self, length: int) -> tuple[int, int]:
        """The number and the span of the runs that share an array out among the teams."""
        span = max(LEAST_SPAN, -(-length // (4 * self.width)))
        return -(-length // span), span

    def _check(self, taker: str, declared: Sequence[Value], given: dict[str, Any]) -> None:
        """Neither CuPy nor ctypes looks at what it passes, so this holds arguments to their declarations."""
        has_all = len(given) == len(declared)
        for name, dtype, is_array, _ in declared:
            if not has_all or name not in given:
                raise TypeError(f"{taker} takes {', '.join(each.name for each in declared)}, not {', '.join(given)}")
            if is_array:
                fault = self._array_fault(dtype, given[name])
            else:
                fault = self._program_fault(given[name]) if dtype == "program" else _scalar_fault(dtype, given[name])
            if fault:
                raise TypeError(f"argument {name} of {taker} {fault}")

    def _program_fault(self, program: Program) -> str | None:
        for operation, operand in program:
            if operation in ACCESSES and (fault := self._array_fault(None, operand)):
                return f"has an operand that {fault}"
        return f"has more than {PROGRAM_LENGTH} instructions" if len(program) > PROGRAM_LENGTH else None

    def _array_fault(self, dtype: str | None, value: Array) -> str | None:
        if not isinstance(value, self.xp.ndarray):
            return f"must be an array of the {self.name} backend, not {type(value).__name__}"
        if dtype and value.dtype != _DTYPES[dtype]:
            return f"must hold {dtype}, not {value.dtype}"
        if not value.flags.c_contiguous:
            return "must be contiguous"
        if self.device is not None and value.size and value.device.id != self.device:
            return f"is on device {value.device.id}, not on the current device {self.device}"
        return None

    @abstractmethod
    def execute(self, call: Call) -> None:
        """Do a kernel's whole job, on arguments that have been checked."""

    def asarray(self, array: Array) -> Array:
        """The array where this backend works, copied only if it is elsewhere."""
        return np.ascontiguousarray(to_host(array))

    def synchronize(self) -> None:  # noqa: B027
        """Wait for the work launched so far."""

    @contextmanager
    def working(self) -> Iterator[None]:
        """Wrap a whole computation. Infinities and NaNs are dealt with where they arise, as on a device."""
        # Once glibc has freed a block this large, it stops handing temporaries back to the system one by one.
        # The page faults that this saves are up to a quarter of a run.
        np.empty(31 << 20, np.uint8)
        with np.errstate(all="ignore"):
            yield


def _scalar_fault(dtype: str, value: object) -> str | None:
    limit = _INTEGER_LIMITS.get(dtype)
    if limit is None:
        return None if isinstance(value, (float, int, np.number)) else f"must be a number, not {type(value).__name__}"
    if not isinstance(value, (int, np.integer)):
        return f"must be an integer, not {type(value).__name__}"
    return None if -limit <= int(value) < limit else f"does not fit {dtype}"


def on_device(array: object) -> bool:
    return type(array).__module__.partition(".")[0] in ("cupy", "cupyx")


def to_host(array: Array) -> Array:
    return array.get() if on_device(array) else array
