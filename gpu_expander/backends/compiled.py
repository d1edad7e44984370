"""What the two compiled backends share: the launches that make up one kernel's job."""

import ctypes
import struct
from abc import abstractmethod
from collections.abc import Iterable
from functools import cache
from typing import Any

from .base import Array, Backend, Bound, Call
from .declarations import Scratch, Signature, Struct, Value
from .program import ACCESSES, ELEMENT_NAMES, ELEMENTS, Program

ENDLESS = 2**31 - 1
_ELEMENTS = {dtype: ELEMENTS.index(name) for dtype, name in ELEMENT_NAMES.items()}
_WITH_ADDRESS, _WITH_NUMBER = struct.Struct("iiq").pack, struct.Struct("iid").pack


_NUMBERS = {"int32": ctypes.c_int32, "int64": ctypes.c_int64, "float32": ctypes.c_float, "float64": ctypes.c_double}


@cache
def c_type(declared: Value | Scratch | Struct) -> Any:
    """How C lays a parameter out, on the host and on a device alike."""
    if isinstance(declared, Struct):
        fields = [(field.name, c_type(field)) for field in declared.fields]
        return type(declared.name, (ctypes.Structure,), {"_fields_": fields})
    return ctypes.c_void_p if isinstance(declared, Scratch) or declared.is_array else _NUMBERS[declared.dtype]


class CompiledBackend(Backend):
    @abstractmethod
    def address(self, array: Array) -> int:
        """Where an array's memory starts."""

    @abstractmethod
    def launch(self, signature: Signature, count: int, arguments: list[Any]) -> None:
        """Make one launch on ``count`` things. The arguments are numbers, addresses and ctypes structs."""

    def execute(self, call: Call) -> None:
        if "program" in call.own:
            packed = self._encode(call.own["program"], c_type(call.signature.parameters[-1]))
            return self.launch(call.signature, call.size, [call.size, packed])
        signature, own = call.signature, call.own | self._scratch_for(call)
        trailing = [self._pack(signature.step, own)] if signature.step else self._plain(signature.own, own)
        if signature.shape == "clusters":
            self._step_clusters(call, trailing)
        elif signature.shape == "fronts":
            self._sweep_fronts(call, trailing)
        elif signature.shape == "scan":
            self._scan(call, trailing)
        elif signature.shape == "arcs":
            self.launch(signature, call.size, [self._packed(call.structs[0]), *trailing])
        else:
            self.launch(signature, call.size, [call.size, *trailing])

    def _encode(self, program: Program, packed_type: Any) -> Any:
        instructions = [
            _WITH_ADDRESS(operation, _ELEMENTS[operand.dtype], self.address(operand))
            if operation in ACCESSES
            else _WITH_NUMBER(operation, 0, operand or 0.0)
            for operation, operand in program
        ]
        packed = struct.pack("q", len(program)) + b"".join(instructions)
        return packed_type.from_buffer_copy(packed.ljust(ctypes.sizeof(packed_type), b"\0"))

    def _scratch_for(self, call: Call) -> dict[str, Array]:
        step = call.signature.step
        if call.signature.shape != "clusters" or step is None:
            return {}
        vertices = len(call.structs[2].fields["demands"])
        return {
            field.name: self.xp.empty(field.size * (vertices if field.per_vertex else call.size), "uint8")
            for field in step.fields
            if isinstance(field, Scratch)
        }

    def _plain(self, declared: Iterable[Value | Scratch], values: dict[str, Any]) -> list[Any]:
        """Numbers as they are, and arrays as their addresses."""
        return [self.address(values[each.name]) if each.is_array else values[each.name] for each in declared]

    def _pack(self, declared: Struct, values: dict[str, Any]) -> Any:
        return c_type(declared)(*self._plain(declared.fields, values))

    def _packed(self, bound: Bound) -> Any:
        if bound.packed is None:
            bound.packed = self._pack(bound.struct, bound.fields)
        return bound.packed

    def _scan(self, call: Call, trailing: list[Any]) -> None:
        """The first launch adds up each run, and the second goes through it. A single run needs only the second."""
        count, span = self.runs_over(call.size)
        carries = self.xp.empty(2 * count, "int64")
        runs = c_type(call.signature.parameters[0])(
            count=count, length=call.size, span=span, carries=self.address(carries)
        )
        for runs.launch in (0, 1) if count > 1 else (1,):
            self.launch(call.signature, count, [runs, *trailing])

    def _step_clusters(self, call: Call, trailing: list[Any]) -> None:
        """A launch takes every cluster many phases on. It ends after a stride of them, so that Ctrl-C is seen."""
        signature, (first, plan, *graph) = call.signature, call.structs
        launch = self._pack(first.struct, first.fields)
        arguments = [launch, self._packed(plan), *map(self._packed, graph), *trailing]
        if 0 < signature.phases <= launch.stride:  # It ends soon enough, so there is no need to wait and look.
            launch.stride = 1 if signature.phases == 1 else ENDLESS
            return self.launch(signature, launch.count, arguments)
        left_open = plan.fields["progress"][:1]  # The first Counter of kernels/include/turns.cuh.
        self.launch(signature, launch.count, arguments)
        while left_open.tolist()[0]:
            left_open[:], launch.is_resumed = 0, True
            self.launch(signature, launch.count, arguments)

    def _sweep_fronts(self, call: Call, trailing: list[Any]) -> None:
        """The job's size is the most steps of a sweep, and each launch takes a stretch of them."""
        signature, (whole, *others) = call.signature, call.structs
        stretch = self._pack(whole.struct, whole.fields)
        arguments = [stretch, *map(self._packed, others), *trailing]
        for first in range(0, signature.phases * call.size, stretch.steps):
            stretch.first = first
            self.launch(signature, stretch.count, arguments)
